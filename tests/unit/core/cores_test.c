/* Several cores on one uncore. */
#include "core/memory/caches.h"
#include "core/memory/uncore.h"
#include "lib/random.h"
#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

enum { R1 = 1, CORES = 4, SNOOP = 40, FROM_ANOTHER_CORE = LLC_HIT + SNOOP, BURST = 20 };

struct chip {
  struct uncore *uncore;
  struct rig cores[CORES];
};

static struct chip chip_start(struct core_config config, bool timed) {
  struct chip chip = {.uncore = uncore_create(&config, timed, CORES)};
  for (int i = 0; i < CORES; i++) chip.cores[i] = rig_of(core_create_on(chip.uncore, &config));
  return chip;
}

static void chip_stop(struct chip *chip) {
  for (int i = 0; i < CORES; i++) rig_stop(&chip->cores[i]);
  uncore_destroy(chip->uncore);
}

/* Each access comes long after the one before it, whichever core made that. */
static uint64_t time_on(struct chip *chip, int core, struct memory_access access) {
  for (int i = 0; i < CORES; i++) core_idle_until(chip->cores[core].core, core_now(chip->cores[i].core));
  return rig_time_load(&chip->cores[core], access);
}

static struct memory_access atomic_on(uint64_t physical) {
  struct memory_access access = load_of(physical);
  access.writes = true;
  return access;
}

static uint64_t coherence_misses(const struct chip *chip, int core) {
  return core_read_counts(chip->cores[core].core).coherence_misses;
}

TEST(readers_share_a_line_through_the_llc) {
  struct chip chip = chip_start(rig_config(), true);
  ck_assert_uint_eq(time_on(&chip, 0, load_of(RIG_DATA)), DRAM_CLOSED_ROW);
  ck_assert_uint_eq(time_on(&chip, 1, load_of(RIG_DATA)), LLC_HIT);
  ck_assert_uint_eq(time_on(&chip, 0, load_of(RIG_DATA)), L1D_HIT);
  ck_assert_uint_eq(coherence_misses(&chip, 0) + coherence_misses(&chip, 1), 0);
  chip_stop(&chip);
}

TEST(a_store_takes_its_line_from_every_other_core) {
  struct chip chip = chip_start(rig_config(), true);
  for (int i = 0; i < CORES; i++) time_on(&chip, i, load_of(RIG_DATA));
  time_on(&chip, 3, store_to(RIG_DATA + 8));
  ck_assert_uint_eq(time_on(&chip, 0, load_of(RIG_DATA)), FROM_ANOTHER_CORE);
  ck_assert_uint_eq(time_on(&chip, 1, load_of(RIG_DATA)), LLC_HIT);
  ck_assert_uint_eq(time_on(&chip, 3, load_of(RIG_DATA)), L1D_HIT);
  const uint64_t expected[CORES] = {1, 0, 0, 1};
  for (int i = 0; i < CORES; i++) ck_assert_uint_eq(coherence_misses(&chip, i), expected[i]);
  chip_stop(&chip);
}

TEST(a_lock_costs_a_trip_each_time_that_it_changes_hands) {
  struct chip chip = chip_start(rig_config(), true);
  ck_assert_uint_eq(time_on(&chip, 0, atomic_on(RIG_DATA)), DRAM_CLOSED_ROW);
  ck_assert_uint_eq(time_on(&chip, 0, atomic_on(RIG_DATA)), L1D_HIT);
  ck_assert_uint_eq(time_on(&chip, 1, atomic_on(RIG_DATA)), FROM_ANOTHER_CORE);
  ck_assert_uint_eq(time_on(&chip, 0, load_of(RIG_DATA)), FROM_ANOTHER_CORE);
  ck_assert_uint_eq(time_on(&chip, 1, atomic_on(RIG_DATA)), FROM_ANOTHER_CORE); /* its copy was shared */
  ck_assert_uint_eq(time_on(&chip, 1, atomic_on(RIG_DATA)), L1D_HIT);
  ck_assert_uint_eq(coherence_misses(&chip, 1), 2);
  chip_stop(&chip);
}

TEST(a_line_that_the_llc_has_lost_comes_from_a_core_that_has_it) {
  struct core_config config = rig_config();
  config.llc.size = BLOCK_BYTES;
  config.llc.ways = 1;
  struct chip chip = chip_start(config, true);
  time_on(&chip, 0, load_of(RIG_DATA));
  time_on(&chip, 0, load_of(RIG_DATA + BLOCK_BYTES));
  ck_assert_uint_eq(time_on(&chip, 1, load_of(RIG_DATA)), FROM_ANOTHER_CORE);
  chip_stop(&chip);
}

TEST(a_prefetch_robs_no_core_of_a_line_that_it_writes) {
  struct core_config config = rig_config();
  config.l1d_prefetcher = L1D_PREFETCH_NEXT_LINE;
  struct chip chip = chip_start(config, true);
  time_on(&chip, 1, store_to(RIG_DATA + BLOCK_BYTES));
  time_on(&chip, 0, load_of(RIG_DATA));
  ck_assert_uint_eq(time_on(&chip, 1, atomic_on(RIG_DATA + BLOCK_BYTES)), L1D_HIT);
  chip_stop(&chip);
}

TEST(idling_and_stalls_have_their_own_parts) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  uint64_t start = core_now(rig.core);
  core_idle_until(rig.core, start + 700);
  core_idle_until(rig.core, start + 100);
  core_stall(rig.core, 30);
  struct core_counts counts = core_read_counts(rig.core);
  ck_assert_uint_eq(counts.cycles, start + 730);
  ck_assert_uint_eq(counts.cycle_parts[CYCLES_IDLE], 700);
  ck_assert_uint_eq(counts.cycle_parts[CYCLES_KERNEL], 30);
  rig_compute(&rig, R1, NO_REGISTER, LATENCY_SIMPLE);
  ck_assert_uint_eq(rig_cycles_since(&rig, &counts), 1);
  rig_stop(&rig);
}

/* Independent loads of blocks that nobody has read, from a region of the core's own. */
static void stream(struct chip *chip, int core, uint64_t first, uint64_t count) {
  for (uint64_t i = first; i < first + count; i++)
    rig_access(&chip->cores[core], NO_REGISTER, NO_REGISTER, load_of((core + 1) * BIT(30) + i * BLOCK_BYTES));
}

TEST_EACH(traffic_that_is_yet_to_come_holds_up_no_core, 3) {
  struct chip chip = chip_start(rig_config(), true);
  core_idle_until(chip.cores[0].core, (uint64_t[]){10000, 1000000, 1000000000}[round]);
  stream(&chip, 0, 0, 20000);
  ck_assert_uint_eq(rig_time_load(&chip.cores[1], load_of(RIG_DATA)), DRAM_CLOSED_ROW);
  chip_stop(&chip);
}

/* The other core has booked the bus for 400,000 cycles, but never had more than 8 reads in flight. */
TEST(a_core_that_lags_waits_only_for_the_queue_of_its_time) {
  struct chip chip = chip_start(rig_config(), true);
  stream(&chip, 0, 0, 20000);
  uint64_t latency = rig_time_load(&chip.cores[1], load_of(RIG_DATA));
  ck_assert_uint_gt(latency, DRAM_CLOSED_ROW);
  ck_assert_uint_le(latency, DRAM_CLOSED_ROW + (8 + CORES) * BURST);
  chip_stop(&chip);
}

/* Up to a round of turns may still be owed at the end. */
TEST_EACH(the_cores_share_the_bandwidth_whatever_their_turns, 3) {
  enum { READS = 20000 };
  uint64_t turn = (uint64_t[]){10, 200, 2000}[round];
  struct chip chip = chip_start(rig_config(), true);
  for (uint64_t done = 0; done < READS; done += turn)
    for (int i = 0; i < CORES; i++) stream(&chip, i, done, turn);
  uint64_t end = 0;
  for (int i = 0; i < CORES; i++) end = max_u64(end, core_now(chip.cores[i].core));
  ck_assert_double_eq_tol((double)end / (CORES * READS * BURST), 1, 0.02 + (double)turn / READS);
  chip_stop(&chip);
}

enum { BLOCKS = 96 };

static bool is_dirty(const struct assoc_entry *line) { return line && line_is_dirty(line); }

/* A search of every cache gives what the directory should say. */
static void check_directory(struct uncore *uncore) {
  for (uint64_t block = 0; block < BLOCKS + 64; block++) {
    uint64_t holders = 0;
    bool dirty = false;
    for (int i = 0; i < CORES; i++) {
      const struct assoc_entry *l1d = cache_peek(&uncore->caches[i]->l1d, block);
      const struct assoc_entry *l2 = cache_peek(&uncore->caches[i]->l2, block);
      if (l1d || l2) holders |= BIT(i);
      dirty |= is_dirty(l1d) || is_dirty(l2);
    }
    const struct directory_entry *entry = directory_find(&uncore->directory, block);
    if (entry->holders != holders || (dirty && !(entry->written && is_power_of_two(holders))))
      ck_abort_msg("the directory is wrong about block %d", (int)block);
  }
}

TEST_EACH(the_directory_is_exact_and_time_changes_no_count, 4) {
  struct random random = {round};
  struct core_config config = rig_config();
  config.l1d_prefetcher = round % 2 ? L1D_PREFETCH_NEXT_LINE : L1D_PREFETCH_NONE;
  config.l2_prefetcher = round % 2 ? L2_PREFETCH_SPP : L2_PREFETCH_NONE;
  config.l1d = (struct cache_config){4 * BLOCK_BYTES, 2, 5, 2};
  config.l2 = (struct cache_config){(round / 2 ? 2 : 12) * BLOCK_BYTES, 2, 10, 4};
  config.llc = (struct cache_config){16 * BLOCK_BYTES, 4, 20, 4};
  struct chip chips[] = {chip_start(config, true), chip_start(config, false)};
  for (uint64_t step = 0, block = 0; step < 3000; step++) {
    block = (random_below(&random, 3) ? block + 1 : random_next(&random)) % BLOCKS;
    uint64_t core = step / 8 % CORES, kind = random_below(&random, 4), address = block * BLOCK_BYTES;
    struct memory_access access = kind == 0   ? store_to(address)
                                  : kind == 1 ? atomic_on(address)
                                              : load_of(address);
    for (int i = 0; i < 2; i++) rig_access(&chips[i].cores[core], R1, NO_REGISTER, access);
    check_directory(chips[0].uncore);
  }
  for (int i = 0; i < CORES; i++) {
    ck_assert_uint_gt(coherence_misses(&chips[0], i), 0);
    ck_assert_uint_eq(coherence_misses(&chips[0], i), coherence_misses(&chips[1], i));
  }
  for (int i = 0; i < 2; i++) chip_stop(&chips[i]);
}
