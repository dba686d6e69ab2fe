/* Random instructions on random machines, for what must hold on all of them. */
#include "emu/settings/settings.h"
#include "lib/random.h"
#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

/* Each of the core's numbers is its default, its least or its most, within what makes a small cache. */
static struct core_config random_config(struct random *random) {
  struct machine_config machine = {0};
  settings_apply_preset(&machine, "base");
  for (const struct setting *setting = settings_table(); setting->key; setting++) {
    uint64_t pick = random_below(random, 6);
    if (setting->offset - offsetof(struct machine_config, core) < sizeof machine.core && pick < 2 &&
        setting->kind != SETTING_CHOICE)
      setting_write(setting, &machine, pick ? setting->least : setting->most);
  }
  struct core_config *config = &machine.core;
  struct cache_config *caches[] = {&config->l1i, &config->l1d, &config->l2, &config->llc};
  for (size_t i = 0; i < COUNT_OF(caches); i++)
    caches[i]->size = caches[i]->ways * BLOCK_BYTES * (1 + random_below(random, 20));
  config->branch.btb_sets = min_u64(config->branch.btb_sets, 1000);
  return *config;
}

static struct translation_route random_route(struct random *random, uint64_t address) {
  struct translation_route route = {.page = address >> 12};
  uint64_t pick = random_below(random, 20);
  if (pick == 0) route.depth = TRANSLATED_BY_STLB;
  if (pick == 1) route.after_fetch = 15;
  if (pick != 2) return route;
  route.depth = TRANSLATED_BY_WALK;
  route.only_sets_dirty = random_below(random, 4) == 0;
  route.reference_count = 1 + random_below(random, 4);
  for (unsigned i = 0; i < route.reference_count; i++) route.references[i] = random_below(random, 1 << 16);
  return route;
}

static struct memory_access random_access(struct random *random) {
  uint64_t address = random_below(random, BIT(8 + random_below(random, 14))), kind = random_below(random, 8);
  return (struct memory_access){address, 1 << random_below(random, 7), kind < 5, kind >= 4,
                                random_route(random, address)};
}

static struct operation random_operation(struct random *random) {
  struct operation operation = {.latency_class = random_below(random, LATENCY_CLASSES)};
  for (unsigned i = random_below(random, MAX_SOURCES + 1); i-- > 0;)
    operation.sources[i] = 1 + random_below(random, 255);
  for (unsigned i = random_below(random, MAX_DESTINATIONS + 1); i-- > 0;)
    operation.destinations[i] = 1 + random_below(random, 255);
  if (random_below(random, 8) == 0) operation.branch_kind = random_below(random, BRANCH_RETURN + 1);
  return operation;
}

/* Takes the generator by value, so that two cores can be given the same step. */
static uint16_t random_step(struct core *core, struct random random) {
  struct instruction instruction = {.pc = random_below(&random, 1 << 14),
                                    .operation = random_operation(&random),
                                    .follows_taken_branch = random_below(&random, 2)};
  uint16_t marks = 0;
  if (random_below(&random, 200) == 0) core_trap(core, BIT(random_below(&random, 32)) - 1);
  if (random_below(&random, 8) == 0) {
    struct translation_route route = random_route(&random, instruction.pc);
    marks = core_enter_block(core, &instruction, instruction.pc, &route).marks;
    core_mark_block(core, instruction.pc, BIT(random_below(&random, 16)));
  }
  struct memory_access accesses[8];
  unsigned count = random_below(&random, random_below(&random, 10) ? 2 : 9);
  for (unsigned i = 0; i < count; i++) accesses[i] = random_access(&random);
  core_execute(core, &instruction, accesses, count);
  return marks;
}

static bool parts_grow_and_add_up(const struct core_counts *before, const struct core_counts *after) {
  uint64_t left = after->cycles - before->cycles;
  for (int part = 0; part < CYCLE_PARTS; part++) {
    if (after->cycle_parts[part] - before->cycle_parts[part] > left) return false;
    left -= after->cycle_parts[part] - before->cycle_parts[part];
  }
  return after->cycles >= before->cycles && left == 0;
}

TEST_EACH(time_changes_no_count_and_every_cycle_has_one_part, 24) {
  struct random random = {round};
  struct core_config config = random_config(&random);
  struct core *timed = core_create(&config, true), *untimed = core_create(&config, false);
  struct core_counts counts = {0};
  for (int i = 0; i < 5000; i++) {
    struct random step = {random_next(&random)};
    if (random_step(timed, step) != random_step(untimed, step)) ck_abort_msg("marks differ at step %d", i);
    struct core_counts before = counts;
    counts = core_read_counts(timed);
    if (!parts_grow_and_add_up(&before, &counts)) ck_abort_msg("the cycle parts are wrong at step %d", i);
  }
  ck_assert(counts.cycles > 0 && counts.mispredictions > 0 && counts.llc_load_misses > 0);
  counts.cycles = 0;
  for (int part = 0; part < CYCLE_PARTS; part++) counts.cycle_parts[part] = 0;
  struct core_counts untimed_counts = core_read_counts(untimed);
  ck_assert_mem_eq(&counts, &untimed_counts, sizeof counts);
  core_destroy(timed);
  core_destroy(untimed);
}
