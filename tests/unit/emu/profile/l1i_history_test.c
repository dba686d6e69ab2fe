#include "emu/profile/l1i_history.h"
#include "tests/unit/test.h"

enum { BLOCKS = 2048 };

/* Sweeps the blocks, so that the L1i always holds the last 512 and every fetch misses. */
static struct l1i_history swept(uint64_t fetches) {
  struct l1i_history history;
  l1i_history_init(&history);
  l1i_history_resume(&history);
  uint64_t misses = 0;
  for (uint64_t i = 0; i < fetches; i++) misses += l1i_history_fetch(&history, i % BLOCKS, true);
  ck_assert_uint_eq(misses, fetches);
  return history;
}

TEST(blocks_count_together_only_while_both_are_held) {
  struct l1i_history history = swept(BLOCKS);
  ck_assert_uint_eq(l1i_history_peak(&history, (uint8_t[BLOCKS]){[100] = 3, [611] = 4}), 7);
  ck_assert_uint_eq(l1i_history_peak(&history, (uint8_t[BLOCKS]){[100] = 3, [612] = 4}), 4);
  ck_assert(l1i_history_coverage(&history) == 1);
  l1i_history_free(&history);
}

TEST(a_long_history_is_sampled_in_bounded_memory) {
  struct l1i_history history = swept(4 * HISTORY_STRETCHES * STRETCH_FILLS - 1);
  ck_assert_uint_eq(history.kept_count, HISTORY_STRETCHES);
  ck_assert(l1i_history_coverage(&history) == 0.25);
  ck_assert_uint_eq(l1i_history_peak(&history, (uint8_t[BLOCKS]){[2000] = 3, [10] = 4}), 7);
  l1i_history_free(&history);
}

TEST(what_was_held_before_measuring_counts_only_if_it_still_is) {
  struct l1i_history history;
  l1i_history_init(&history);
  for (uint32_t block = 0; block < 600; block++) l1i_history_fetch(&history, block, false);
  l1i_history_resume(&history);
  ck_assert_uint_eq(l1i_history_peak(&history, (uint8_t[BLOCKS]){[87] = 5, [88] = 2}), 2);
  l1i_history_free(&history);
}
