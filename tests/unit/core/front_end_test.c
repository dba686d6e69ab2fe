#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

enum { R1 = 1, FAR_CODE = 0x10000 };

static const struct translation_route at_once = {0};

static struct code_block enter(struct rig *rig, uint64_t pc, const struct translation_route *route) {
  rig->pc = pc;
  return core_enter_block(rig->core, &(struct instruction){.pc = pc}, pc, route);
}

/* How much later than a decoded one an instruction at `pc` is. */
static uint64_t fetch_delay(struct rig *rig, uint64_t pc, const struct translation_route *route) {
  struct core_counts start = rig_settle(rig);
  enter(rig, pc, route);
  rig_compute(rig, R1, NO_REGISTER, LATENCY_SIMPLE);
  return rig_cycles_since(rig, &start) - 1;
}

TEST(a_fetch_takes_the_time_of_the_level_that_has_it) {
  enum { L1I = 3, L2 = L1I + 5 + 3, DRAM = L2 + DRAM_CLOSED_ROW - L2_HIT };
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE, &at_once), DRAM);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE + 16, &at_once), L1I);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE, &at_once), 0);
  rig_time_load(&rig, load_of(FAR_CODE + 64));
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE + 64, &at_once), L2);
  ck_assert_uint_eq(
      fetch_delay(&rig, FAR_CODE + 32, &(struct translation_route){.depth = TRANSLATED_BY_STLB}),
      L1I + STLB_HIT);
  ck_assert_uint_eq(core_read_counts(rig.core).l1i_misses, 3);
  rig_stop(&rig);
}

/* Each window is in the same set, and the oldest of nine is lost. */
TEST(decoded_windows_are_replaced_in_lru_order) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  const unsigned order[] = {0, 1, 2, 3, 4, 5, 6, 7, 0, 8};
  for (size_t i = 0; i < COUNT_OF(order); i++) fetch_delay(&rig, FAR_CODE + order[i] * 512, &at_once);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE, &at_once), 0);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE + 2 * 512, &at_once), 0);
  ck_assert_uint_eq(fetch_delay(&rig, FAR_CODE + 512, &at_once), 3);
  rig_stop(&rig);
}

TEST(fetch_runs_ahead_of_a_miss) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  uint64_t one_miss = fetch_delay(&rig, FAR_CODE, &at_once) + 1;
  struct core_counts start = rig_settle(&rig);
  for (unsigned block = 1; block <= 3; block++) {
    enter(&rig, FAR_CODE + block * BLOCK_BYTES, &at_once);
    rig_compute(&rig, R1, NO_REGISTER, LATENCY_SIMPLE);
  }
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), one_miss + 2 * 20); /* the bus takes them in turn */
  rig_stop(&rig);
}

static void branch(struct rig *rig, enum branch_kind kind, uint8_t source, uint64_t target) {
  rig_execute(rig, (struct operation){.sources = {source}, .branch_kind = kind}, NULL, 0);
  rig->pc = target;
  rig->taken = true;
}

TEST(fetch_follows_one_taken_branch_a_cycle) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  for (int i = 0; i < 2; i++) branch(&rig, BRANCH_JUMP, NO_REGISTER, RIG_CODE);
  struct core_counts start = rig_settle(&rig);
  for (int i = 0; i < 100; i++) branch(&rig, BRANCH_JUMP, NO_REGISTER, RIG_CODE);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 100);
  rig_stop(&rig);
}

/* A divide, a branch on it that was never seen before, and an instruction at the target. */
static uint64_t time_new_branch(enum branch_kind kind, uint64_t penalty, uint64_t *charged) {
  struct core_config config = rig_config();
  config.pipeline.mispredict_penalty = penalty;
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  rig_compute(&rig, R1, NO_REGISTER, LATENCY_DIVIDE);
  branch(&rig, kind, R1, RIG_CODE + 32);
  rig_compute(&rig, R1, NO_REGISTER, LATENCY_SIMPLE);
  struct core_counts end = core_read_counts(rig.core);
  ck_assert_uint_eq(end.mispredictions - start.mispredictions, 1);
  *charged = end.cycle_parts[CYCLES_BRANCHES] - start.cycle_parts[CYCLES_BRANCHES];
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles;
}

TEST(a_misprediction_costs_its_penalty_and_the_refill) {
  uint64_t charged;
  ck_assert_uint_eq(time_new_branch(BRANCH_CONDITIONAL, 1, &charged), 12 + 1 + 1 + 7);
  ck_assert_uint_eq(charged, 7);
  ck_assert_uint_eq(time_new_branch(BRANCH_INDIRECT_JUMP, 20, &charged), 12 + 1 + 20 + 7);
  ck_assert_uint_eq(charged, 26);
}

/* The decoder finds the target three cycles after the fetch, which is three before the divide issues. */
TEST(a_direct_jump_is_put_right_at_decode) {
  uint64_t charged;
  ck_assert_uint_eq(time_new_branch(BRANCH_JUMP, 20, &charged), -3 + 20 + 7);
}
