#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

enum { R1 = 1, L1_WAY = 4096, L2_WAY = 64 << 10 };

static void load_conflicts(struct rig *rig, uint64_t stride, unsigned count) {
  for (unsigned i = 1; i <= count; i++) rig_time_load(rig, load_of(RIG_DATA + i * stride));
}

TEST(a_load_takes_the_time_of_the_level_that_has_it) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct core_counts start = core_read_counts(rig.core);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), DRAM_CLOSED_ROW);
  load_conflicts(&rig, L1_WAY, 11);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), L1D_HIT);
  load_conflicts(&rig, L1_WAY, 12);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), L2_HIT);
  load_conflicts(&rig, L2_WAY, 12);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), LLC_HIT);
  struct core_counts end = core_read_counts(rig.core);
  ck_assert_uint_eq(end.llc_load_misses - start.llc_load_misses, 1 + 12 + 12);
  ck_assert_uint_eq(end.l2_load_misses - start.l2_load_misses, 25 + 1);
  ck_assert_uint_eq(end.l1d_load_misses - start.l1d_load_misses, 25 + 2);
  rig_stop(&rig);
}

TEST(a_load_waits_for_a_line_in_flight) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, NO_REGISTER, NO_REGISTER, load_of(RIG_DATA));
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA + 8));
  rig_compute(&rig, R1, R1, LATENCY_DIVIDE);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), DRAM_CLOSED_ROW + 12);
  ck_assert_uint_eq(core_read_counts(rig.core).l1d_load_misses, 1);
  rig_stop(&rig);
}

TEST(a_younger_load_need_not_wait_for_an_older_one_to_miss) {
  struct core_config config = rig_config();
  config.pipeline.latencies[LATENCY_DIVIDE] = 500;
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  rig_compute(&rig, R1, NO_REGISTER, LATENCY_DIVIDE);
  rig_access(&rig, NO_REGISTER, R1, load_of(RIG_DATA));
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA + 8));
  rig_compute(&rig, R1, R1, LATENCY_DIVIDE);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), DRAM_CLOSED_ROW + 500);
  rig_stop(&rig);
}

TEST(an_access_across_two_blocks_needs_both) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 56)), L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 60)), DRAM_CLOSED_ROW);
  rig_stop(&rig);
}

static uint64_t time_misses(const struct core_config *config, unsigned count) {
  struct rig rig = rig_start(config);
  struct core_counts start = rig_settle(&rig);
  for (unsigned i = 0; i < count; i++) rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA + i * BLOCK_BYTES));
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles;
}

/* An MSHR is held from the end of its cache's lookup to the end of its fill. */
TEST(misses_wait_for_an_mshr_at_each_level) {
  struct core_config config = rig_config(), l1d = config, l2 = config, llc = config;
  l1d.l1d.mshrs = l2.l2.mshrs = llc.llc.mshrs = 1;
  ck_assert_uint_eq(time_misses(&l1d, 3), DRAM_CLOSED_ROW + 2 * (DRAM_CLOSED_ROW - L1D_HIT));
  ck_assert_uint_eq(time_misses(&l2, 3), DRAM_CLOSED_ROW + 2 * (DRAM_CLOSED_ROW - L2_HIT));
  ck_assert_uint_eq(time_misses(&llc, 3), DRAM_CLOSED_ROW + 2 * (DRAM_CLOSED_ROW - LLC_HIT));
  ck_assert_uint_eq(time_misses(&config, 2), DRAM_CLOSED_ROW + 20);
}

TEST(the_next_line_is_prefetched) {
  struct core_config config = rig_config();
  config.l1d_prefetcher = L1D_PREFETCH_NEXT_LINE;
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 64)), L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 128)), L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 256)), DRAM_CLOSED_ROW);
  rig_stop(&rig);
}

/* The one MSHR is the load's own. The next line counts as a hit all the same, as it does with no timing. */
TEST(a_prefetch_that_finds_no_mshr_costs_nothing_until_its_block_is_wanted) {
  struct core_config config = rig_config();
  config.l1d.mshrs = 1;
  config.l1d_prefetcher = L1D_PREFETCH_NEXT_LINE;
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA));
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA + 512));
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 2 * DRAM_CLOSED_ROW - L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 64)), DRAM_CLOSED_ROW);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA + 64)), L1D_HIT);
  ck_assert_uint_eq(core_read_counts(rig.core).l1d_load_misses, 2);
  rig_stop(&rig);
}

/* The L2 loses the block while the L1D has it. Only a write-back can put it there again. */
TEST_EACH(a_dirty_line_is_written_back, 2) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, round ? store_to(RIG_DATA) : load_of(RIG_DATA));
  load_conflicts(&rig, L2_WAY, 12);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), round ? L2_HIT : LLC_HIT);
  rig_stop(&rig);
}

static struct code_block fetch(struct core *core, uint64_t pc) {
  return core_enter_block(core, &(struct instruction){.pc = pc}, pc, &(struct translation_route){0});
}

static void fetch_conflicts(struct core *core, uint64_t stride) {
  for (unsigned i = 1; i <= 8; i++) fetch(core, RIG_DATA + i * stride);
}

TEST(marks_come_back_from_the_l2_and_leave_with_it) {
  struct core_config config = rig_config();
  struct core *core = core_create(&config, false);
  ck_assert(fetch(core, RIG_DATA).filled);
  core_mark_block(core, RIG_DATA + 4, 0x8000);
  core_mark_block(core, RIG_DATA + 8, 0x0001);
  struct code_block block = fetch(core, RIG_DATA);
  ck_assert(!block.filled && block.marks == 0x8001);
  fetch_conflicts(core, L1_WAY);
  block = fetch(core, RIG_DATA);
  ck_assert(block.filled && block.marks == 0x8001);
  fetch_conflicts(core, L2_WAY);
  block = fetch(core, RIG_DATA);
  ck_assert(block.filled && block.marks == 0);
  core_destroy(core);
}

TEST_EACH(clearing_takes_every_mark, 3) {
  const unsigned blocks = (unsigned[]){10, 1024, 3000}[round];
  struct core_config config = rig_config();
  struct core *core = core_create(&config, false);
  for (unsigned i = 0; i < blocks; i++) {
    fetch(core, i * BLOCK_BYTES);
    core_mark_block(core, i * BLOCK_BYTES, 1);
  }
  ck_assert_uint_eq(fetch(core, 0).marks, 1);
  core_clear_marks(core);
  core_mark_block(core, 0, 2);
  for (unsigned i = blocks; i-- > 0;) ck_assert_uint_eq(fetch(core, i * BLOCK_BYTES).marks, i ? 0 : 2);
  core_destroy(core);
}
