#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

enum { R1 = 1, R2, R3, R4 };

static uint64_t time_independent(const struct core_config *config, unsigned count) {
  struct rig rig = rig_start(config);
  struct core_counts start = rig_settle(&rig);
  for (unsigned i = 0; i < count; i++) rig_compute(&rig, R1, NO_REGISTER, LATENCY_SIMPLE);
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles;
}

TEST(the_narrowest_stage_sets_the_pace) {
  struct core_config config = rig_config();
  ck_assert_uint_eq(time_independent(&config, 1200), 1200 / 4);
  config.pipeline.execute_width = 8;
  ck_assert_uint_eq(time_independent(&config, 1200), 1200 / 5);
  config.pipeline.dispatch_width = 3;
  ck_assert_uint_eq(time_independent(&config, 1200), 1200 / 3);
  config.pipeline.fetch_width = 2;
  ck_assert_uint_eq(time_independent(&config, 1200), 1200 / 2);
}

TEST_EACH(a_chain_takes_its_class_of_latency, LATENCY_CLASSES) {
  static const unsigned latencies[LATENCY_CLASSES] = {1, 3, 12, 3, 12};
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  for (int i = 0; i < 1000; i++) rig_compute(&rig, R1, R1, round);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 1000 * latencies[round]);
  rig_stop(&rig);
}

TEST(a_chain_may_be_longer_than_the_calendar) {
  struct core_config config = rig_config();
  config.pipeline.latencies[LATENCY_DIVIDE] = 1000;
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  for (int i = 0; i < 500; i++) rig_compute(&rig, R1, R1, LATENCY_DIVIDE);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 500 * 1000);
  rig_stop(&rig);
}

TEST(the_last_source_and_destination_count_too) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  struct operation wide = {.sources = {10, 11, 12, 13, 14, R1}, .destinations = {20, 21, 22, 23, R1}};
  for (int i = 0; i < 100; i++) rig_execute(&rig, wide, NULL, 0);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 100);
  rig_stop(&rig);
}

/* Two misses to DRAM with instructions between them, which may depend on the first. */
static bool misses_overlap(const struct core_config *config, unsigned between, uint8_t source, bool loads) {
  struct rig rig = rig_start(config);
  rig_time_load(&rig, load_of(RIG_DATA + 128));
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA));
  for (unsigned i = 0; i < between; i++)
    if (loads) rig_access(&rig, R2, source, load_of(RIG_DATA + 128));
    else rig_compute(&rig, R2, source, LATENCY_SIMPLE);
  rig_access(&rig, R3, NO_REGISTER, load_of(RIG_DATA + 64));
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles < 2 * DRAM_CLOSED_ROW;
}

TEST(misses_overlap_only_within_the_rob) {
  struct core_config config = rig_config();
  ck_assert(misses_overlap(&config, 350, NO_REGISTER, false));
  ck_assert(!misses_overlap(&config, 351, NO_REGISTER, false));
}

TEST(waiting_instructions_fill_the_scheduler) {
  struct core_config config = rig_config();
  ck_assert(misses_overlap(&config, 127, R1, false));
  ck_assert(!misses_overlap(&config, 128, R1, false));
}

TEST(misses_overlap_only_within_the_load_queue) {
  struct core_config config = rig_config();
  ck_assert(misses_overlap(&config, 126, NO_REGISTER, true));
  ck_assert(!misses_overlap(&config, 127, NO_REGISTER, true));
}

TEST_EACH(stores_behind_a_miss_fill_the_store_queue, 2) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA + 128));
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA));
  for (int i = 0; i < 72 + round; i++) rig_access(&rig, NO_REGISTER, NO_REGISTER, store_to(RIG_DATA + 128));
  rig_access(&rig, R3, NO_REGISTER, load_of(RIG_DATA + 64));
  ck_assert_int_eq(rig_cycles_since(&rig, &start) > 2 * DRAM_CLOSED_ROW, round);
  rig_stop(&rig);
}

TEST(two_loads_start_in_a_cycle) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  struct core_counts start = rig_settle(&rig);
  for (int i = 0; i < 1000; i++) rig_access(&rig, R1, NO_REGISTER, load_of(RIG_DATA));
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 1000 / 2 - 1 + L1D_HIT);
  rig_stop(&rig);
}

/* A divide feeds a store of 16 bytes, and a load follows at an offset from it. */
static uint64_t time_load_after_store(unsigned offset) {
  struct core_config config = rig_config();
  config.pipeline.forward_latency = 3;
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  struct core_counts start = rig_settle(&rig);
  struct memory_access pair = store_to(RIG_DATA);
  pair.size = 16;
  rig_compute(&rig, R1, NO_REGISTER, LATENCY_DIVIDE);
  rig_access(&rig, NO_REGISTER, R1, pair);
  rig_access(&rig, R2, NO_REGISTER, load_of(RIG_DATA + offset));
  rig_compute(&rig, R3, R2, LATENCY_DIVIDE);
  uint64_t cycles = rig_cycles_since(&rig, &start);
  rig_stop(&rig);
  return cycles;
}

TEST(a_load_takes_its_data_from_a_store_to_its_address) {
  ck_assert_uint_eq(time_load_after_store(0), 12 + 3 + 12);
  ck_assert_uint_eq(time_load_after_store(8), 12 + 3 + 12);
  ck_assert_uint_eq(time_load_after_store(16), L1D_HIT + 12);
}

TEST(a_store_that_has_left_the_queue_is_read_from_the_cache) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_access(&rig, NO_REGISTER, NO_REGISTER, store_to(RIG_DATA));
  ck_assert_uint_eq(rig_time_load(&rig, load_of(RIG_DATA)), L1D_HIT);
  rig_stop(&rig);
}

TEST(a_store_retires_before_its_miss_ends_but_an_atomic_waits) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  ck_assert_uint_eq(rig_time_load(&rig, store_to(RIG_DATA)), 1);
  struct memory_access atomic = store_to(RIG_DATA + 64);
  atomic.reads = true;
  ck_assert_uint_eq(rig_time_load(&rig, atomic), DRAM_CLOSED_ROW);
  rig_stop(&rig);
}

TEST(a_written_back_base_does_not_wait_for_memory) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  rig_time_load(&rig, load_of(RIG_DATA));
  struct core_counts start = rig_settle(&rig);
  struct operation post_indexed = {
      .sources = {R1}, .destinations = {R2, R1}, .address_sources = 1, .written_back = R1};
  struct memory_access load = load_of(RIG_DATA);
  for (int i = 0; i < 100; i++) rig_execute(&rig, post_indexed, &load, 1);
  ck_assert_uint_eq(rig_cycles_since(&rig, &start), 99 + L1D_HIT);
  rig_stop(&rig);
}

TEST(each_wait_is_charged_to_its_part) {
  struct core_config config = rig_config();
  struct rig rig = rig_start(&config);
  struct core_counts start = rig_settle(&rig);
  rig_access(&rig, R1, NO_REGISTER, by_stlb(load_of(RIG_DATA)));
  rig_compute(&rig, R4, R1, LATENCY_DIVIDE);
  core_trap(rig.core, 1000);
  struct core_counts end = core_read_counts(rig.core);
  const uint64_t expected[CYCLE_PARTS] = {[CYCLES_FRONT_END] = 7,
                                          [CYCLES_TRANSLATION] = STLB_HIT,
                                          [CYCLES_DATA_CACHES] = DRAM_CLOSED_ROW - 1,
                                          [CYCLES_CORE] = 1 + 12,
                                          [CYCLES_KERNEL] = 1000};
  for (int part = 0; part < CYCLE_PARTS; part++)
    ck_assert_uint_eq(end.cycle_parts[part] - start.cycle_parts[part], expected[part]);
  rig_stop(&rig);
}
