#include "core/memory/dram.h"
#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

/* At 4 GHz, 12.5 ns is 50 cycles, and eight transfers at 1600 MT/s are 20. */
enum { STEP = 50, BURST = 20, BANKS = 32, ROW_OF_ALL_BANKS = BANKS * 128 };

static void start(struct dram *dram) {
  struct core_config config = rig_config();
  config.dram.trefi = 2500;
  dram_init(dram, &config.dram, config.frequency);
}

static uint64_t latency(struct dram *dram, uint64_t block, uint64_t cycle) {
  return dram_read(dram, block, cycle, 0) - cycle;
}

TEST(the_row_buffer_decides_the_latency) {
  struct dram dram;
  start(&dram);
  ck_assert_uint_eq(latency(&dram, 0, 1000), 2 * STEP + BURST);
  ck_assert_uint_eq(latency(&dram, BANKS, 2000), STEP + BURST);
  ck_assert_uint_eq(latency(&dram, ROW_OF_ALL_BANKS + BANKS - 1, 3000), 3 * STEP + BURST);
  ck_assert_uint_eq(latency(&dram, 0, 9999), 3 * STEP + BURST);
  ck_assert_uint_eq(latency(&dram, 0, 11000), 2 * STEP + BURST); /* a refresh has closed it */
  dram_free(&dram);
}

TEST(the_overhead_delays_a_read_and_holds_no_bank) {
  struct core_config config = rig_config();
  config.dram.overhead = 25;
  struct dram dram;
  dram_init(&dram, &config.dram, config.frequency);
  ck_assert_uint_eq(latency(&dram, 0, 1000), 2 * STEP + BURST + 100);
  ck_assert_uint_eq(latency(&dram, BANKS, 1000), 3 * STEP + 2 * BURST + 100);
  dram_free(&dram);
}

TEST(banks_work_at_once_and_share_the_bus) {
  struct dram dram;
  start(&dram);
  for (unsigned bank = 0; bank < BANKS; bank++)
    ck_assert_uint_eq(latency(&dram, bank, 1000), 2 * STEP + (bank + 1) * BURST);
  dram_free(&dram);
}

TEST(a_bank_serves_one_request_at_a_time) {
  struct dram dram;
  start(&dram);
  uint64_t first = latency(&dram, 0, 1000);
  ck_assert_uint_eq(latency(&dram, BANKS, 1000), first + STEP + BURST);
  dram_free(&dram);
}

enum { TURNAROUND = 130 };

/* The write's bank has its row open in time, so it takes the turnaround and a burst. */
TEST(a_read_waits_for_the_bus_to_turn_back_from_a_write) {
  const uint64_t after[] = {50, TURNAROUND + BURST + 10, 1000};
  const uint64_t expected[] = {TURNAROUND + BURST, TURNAROUND - 10 + BURST, 2 * STEP + BURST};
  for (size_t i = 0; i < COUNT_OF(after); i++) {
    struct dram dram;
    start(&dram);
    dram_write(&dram, 0, 1000);
    ck_assert_uint_eq(latency(&dram, 1, 1000 + after[i]), expected[i]);
    ck_assert_uint_eq(dram.write_count, i == 0);
    dram_free(&dram);
  }
}

TEST_EACH(nine_writes_go_ahead_of_reads_when_56_wait, 2) {
  struct dram dram;
  start(&dram);
  for (int i = 0; i < 55 + round; i++) dram_write(&dram, i, 1000);
  ck_assert_uint_eq(latency(&dram, 20, 1000), round ? 2 * TURNAROUND + 10 * BURST : 2 * STEP + BURST);
  dram_free(&dram);
}

TEST(a_request_is_not_held_up_by_one_that_is_due_later) {
  struct dram dram;
  start(&dram);
  latency(&dram, 0, 5000);
  ck_assert_uint_eq(latency(&dram, 1, 1000), 2 * STEP + BURST);
  ck_assert_uint_eq(latency(&dram, BANKS, 2000), STEP + BURST);
  dram_free(&dram);
}
