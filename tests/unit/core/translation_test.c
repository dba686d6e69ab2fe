#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

enum { R1 = 1, PAGE = 4096, PAGES = 8 };

static uint64_t in_page(unsigned page) { return RIG_DATA + page * PAGE; }

/* The L1D has the data and the descriptors. */
static struct rig start_warm(const struct core_config *config) {
  struct rig rig = rig_start(config);
  for (unsigned page = 0; page < PAGES; page++) rig_time_load(&rig, by_walk(load_of(in_page(page)), 4));
  return rig;
}

TEST(each_route_has_its_latency) {
  struct core_config config = rig_config();
  struct rig rig = start_warm(&config);
  struct memory_access load = load_of(RIG_DATA);
  ck_assert_uint_eq(rig_time_load(&rig, load), L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, by_stlb(load)), STLB_HIT + L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, by_walk(load, 1)), WALK_OVERHEAD + 2 * L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, by_walk(load, 4)), WALK_OVERHEAD + 5 * L1D_HIT);
  rig_stop(&rig);
}

TEST(a_walk_reads_through_the_caches_and_is_no_load) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  ck_assert_uint_eq(rig_time_load(&rig, by_walk(load_of(RIG_DATA), 2)),
                    WALK_OVERHEAD + 2 * DRAM_CLOSED_ROW + L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_TABLES)), L1D_HIT);
  ck_assert_uint_eq(core_read_counts(rig.core).l1d_load_misses, 1);
  rig_stop(&rig);
}

static uint64_t time_walks(const struct core_config *config, unsigned count) {
  struct rig rig = start_warm(config);
  struct core_counts start = rig_settle(&rig);
  for (unsigned page = 0; page < count; page++)
    rig_access(&rig, R1, NO_REGISTER, by_walk(load_of(in_page(page)), 1));
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles;
}

TEST(four_walks_go_on_at_once) {
  enum { WALK = WALK_OVERHEAD + L1D_HIT };
  struct core_config config = rig_config();
  ck_assert_uint_eq(time_walks(&config, 4), 1 + WALK + L1D_HIT); /* two loads start in a cycle */
  ck_assert_uint_eq(time_walks(&config, 5), 2 * WALK + L1D_HIT);
  config.translation.cdtlb.mshrs = 8;
  ck_assert_uint_eq(time_walks(&config, 5), 2 * WALK - STLB_HIT + L1D_HIT);
  config.translation.stlb.mshrs = 8;
  ck_assert_uint_eq(time_walks(&config, 5), 2 + WALK + L1D_HIT);
}

static struct memory_access by_pcat(struct memory_access access, unsigned after_fetch) {
  access.route.after_fetch = after_fetch;
  return access;
}

/* An access that walks, then a load and a long divide on its result. Returns the load's latency. */
static uint64_t time_load_behind(struct memory_access first, struct memory_access load) {
  struct core_config config = rig_config();
  config.pipeline.latencies[LATENCY_DIVIDE] = 100;
  struct rig rig = start_warm(&config);
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, NO_REGISTER, NO_REGISTER, by_walk(first, 1));
  rig_access(&rig, R1, NO_REGISTER, load);
  rig_compute(&rig, R1, R1, LATENCY_DIVIDE);
  uint64_t cycles = rig_cycles_since(&rig, &start) - 100;
  rig_stop(&rig);
  return cycles;
}

TEST(a_load_waits_for_a_miss_on_its_own_page_only) {
  enum { WALKED = WALK_OVERHEAD + 2 * L1D_HIT };
  struct memory_access first = load_of(RIG_DATA), store = store_to(RIG_DATA), load = load_of(RIG_DATA + 8);
  ck_assert_uint_eq(time_load_behind(first, load_of(in_page(1))), L1D_HIT);
  ck_assert_uint_eq(time_load_behind(first, load), WALKED);
  ck_assert_uint_eq(time_load_behind(first, by_pcat(load, 5)), WALKED);
  ck_assert_uint_eq(time_load_behind(store, load), WALKED);
  ck_assert_uint_eq(time_load_behind(store, by_pcat(load, 5)), L1D_HIT);
  store.route.only_sets_dirty = true;
  ck_assert_uint_eq(time_load_behind(store, load), L1D_HIT);
}

/* A load issues six cycles after its fetch. */
TEST(a_pcat_delays_a_load_only_if_it_answers_after_the_issue) {
  struct core_config config = rig_config();
  config.translation.cdtlb.latency = 3;
  struct rig rig = start_warm(&config);
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), 2 + L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, by_pcat(load_of(RIG_DATA), 6)), L1D_HIT);
  ck_assert_uint_eq(rig_time_load(&rig, by_pcat(load_of(RIG_DATA), 15)), 9 + L1D_HIT);
  rig_stop(&rig);
}

TEST(a_buffer_adds_its_cycles_whether_it_hits_or_not) {
  struct core_config config = rig_config();
  struct rig rig = start_warm(&config);
  struct memory_access load = by_stlb(load_of(RIG_DATA));
  load.route.extra_cycles = 2;
  ck_assert_uint_eq(rig_time_load(&rig, load), 2 + STLB_HIT + L1D_HIT);
  load.route.depth = TRANSLATED_BY_BUFFER;
  ck_assert_uint_eq(rig_time_load(&rig, load), 2 + L1D_HIT);
  rig_stop(&rig);
}

/* The prefetch's descriptor comes from DRAM. Its cause does not wait for that, but a load of its page does.
 */
TEST_EACH(a_load_waits_for_a_prefetch_that_is_not_done, 2) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct memory_access cause = by_stlb(load_of(in_page(0))), user = by_stlb(load_of(in_page(1)));
  struct translation_route prefetch = by_walk(user, 1).route;
  cause.route.prefetches = &prefetch;
  cause.route.prefetch_count = 1;
  user.route.was_prefetched = true;
  for (unsigned page = 0; page < 2; page++) rig_time_load(&rig, load_of(in_page(page)));
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, R1, NO_REGISTER, cause);
  if (round) rig_access(&rig, R1, NO_REGISTER, user);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start),
                    (round ? WALK_OVERHEAD + DRAM_CLOSED_ROW : STLB_HIT) + L1D_HIT);
  rig_stop(&rig);
}
