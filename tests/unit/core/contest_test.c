#include "core/memory/contest.h"
#include "tests/unit/test.h"

enum { BLOCK = 7, TRIP = 60, CORE_A = 1, CORE_B = 2, CORE_C = 4 };

/* A core takes the line in cycle 0, and stores to it from cycle 100 on. */
static void write_often(struct contest *contest, uint64_t core, unsigned writes, uint64_t gap) {
  contest_enter(contest, BLOCK, core, 0, TRIP);
  for (unsigned i = 0; i < writes; i++) contest_note_write(contest, 100 + i * gap, false);
}

/* The cycles that 20 accesses wait, if they are far apart. */
static uint64_t waits_of_reader(struct contest *contest, uint64_t core, uint64_t start) {
  contest_enter(contest, BLOCK, core, start, TRIP);
  uint64_t waited = 0;
  for (uint64_t cycle = start + 1000; cycle <= start + 20000; cycle += 1000)
    waited += contest_access(contest, cycle) - cycle;
  return waited;
}

TEST(each_further_store_of_a_rival_takes_the_line_away_once) {
  struct contest contest = {0};
  write_often(&contest, CORE_A, 10, 100);
  ck_assert_uint_eq(waits_of_reader(&contest, CORE_B, 500), 9 * TRIP);
}

TEST(a_core_that_comes_after_the_writer_has_no_rival) {
  struct contest contest = {0};
  write_often(&contest, CORE_A, 10, 100);
  ck_assert_uint_eq(waits_of_reader(&contest, CORE_B, 1000), 0);
}

TEST(stores_that_fill_a_line_at_once_move_it_once) {
  struct contest contest = {0};
  write_often(&contest, CORE_A, 8, 1);
  ck_assert_uint_eq(waits_of_reader(&contest, CORE_B, 0), 0);
}

TEST(the_line_visits_every_rival_before_it_returns) {
  struct contest contest = {0};
  write_often(&contest, CORE_A, 10, 100);
  write_often(&contest, CORE_B, 4, 100);
  ck_assert_uint_eq(waits_of_reader(&contest, CORE_C, 0), 3 * 2 * TRIP);
}

TEST(a_core_keeps_the_line_for_16_accesses_or_one_atomic) {
  struct contest contest = {0};
  write_often(&contest, CORE_A, 10, 100);
  contest_enter(&contest, BLOCK, CORE_B, 0, TRIP);
  for (unsigned access = 1; access < 40; access++)
    ck_assert_uint_eq(contest_access(&contest, 0), (access / 16 + 1) * TRIP);
  contest_note_write(&contest, 3 * TRIP, true);
  ck_assert_uint_eq(contest_access(&contest, 0), 4 * TRIP);
}
