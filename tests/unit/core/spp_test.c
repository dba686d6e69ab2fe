#include "core/memory/spp.h"
#include "lib/random.h"
#include "tests/unit/test.h"

enum { PAGE_BLOCKS = 64, PAGES = 40, FIRST_PAGE = 1000 };

/* Walks by two strides in turn. Returns how many of the last page's accesses had not been prefetched. */
static unsigned late_misses(int first_stride, int second_stride) {
  struct spp spp;
  spp_init(&spp);
  bool prefetched[2 * PAGES * PAGE_BLOCKS] = {false};
  unsigned misses = 0;
  int at = PAGES * PAGE_BLOCKS;
  for (unsigned step = 0; at >= 0 && at < 2 * PAGES * PAGE_BLOCKS; step++) {
    misses += !prefetched[at] && (at < PAGE_BLOCKS || at >= (2 * PAGES - 1) * PAGE_BLOCKS);
    struct spp_prefetch prefetches[SPP_MAX_PREFETCHES];
    uint64_t block = FIRST_PAGE * PAGE_BLOCKS + at;
    for (unsigned i = spp_access(&spp, block, prefetches); i-- > 0;) {
      ck_assert_uint_eq(prefetches[i].block / PAGE_BLOCKS, block / PAGE_BLOCKS);
      prefetched[prefetches[i].block - FIRST_PAGE * PAGE_BLOCKS] = true;
    }
    at += step % 2 ? second_stride : first_stride;
  }
  spp_free(&spp);
  return misses;
}

/* Only a page's first access misses, since the path is carried over from the page before. */
TEST(it_learns_strides_and_follows_them_into_a_new_page) {
  ck_assert_uint_eq(late_misses(1, 1), 1);
  ck_assert_uint_eq(late_misses(3, 3), 1);
  ck_assert_uint_eq(late_misses(-2, -2), 1);
  ck_assert_uint_eq(late_misses(2, 5), 1);
}

static unsigned count_prefetches_of(struct spp *spp, uint64_t block, uint64_t wanted, bool into_l2) {
  struct spp_prefetch prefetches[SPP_MAX_PREFETCHES];
  unsigned count = 0;
  for (unsigned i = spp_access(spp, block, prefetches); i-- > 0;)
    count += prefetches[i].block == wanted && prefetches[i].into_l2 == into_l2;
  return count;
}

/* Stride 1 has one signature from block 4 on. Its count, which starts at 0, is 90% of the total at block 14.
 */
TEST(sure_blocks_go_to_the_l2_once_and_those_further_ahead_to_the_llc) {
  struct spp spp;
  spp_init(&spp);
  uint64_t block = 0;
  unsigned into_l2 = 0;
  for (; block < 14; block++) ck_assert_uint_eq(count_prefetches_of(&spp, block, block + 1, true), 0);
  for (; block < 18; block++) {
    into_l2 += count_prefetches_of(&spp, block, 17, true);
    ck_assert_uint_eq(into_l2, block >= 16);
  }
  ck_assert_uint_eq(count_prefetches_of(&spp, block, block + 2, false), 1);
  spp_free(&spp);
}

TEST(random_accesses_bring_few_prefetches) {
  struct spp spp;
  spp_init(&spp);
  struct random random = {1};
  struct spp_prefetch prefetches[SPP_MAX_PREFETCHES];
  unsigned count = 0;
  for (int i = 0; i < 20000; i++) count += spp_access(&spp, random_below(&random, 4096), prefetches);
  ck_assert_uint_lt(count, 20000 / 20);
  spp_free(&spp);
}
