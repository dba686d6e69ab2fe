#include "emu/profile/recency.h"
#include "lib/random.h"
#include "tests/unit/test.h"

enum { PAGES = 1500, USES = 8000 };

TEST(it_agrees_with_counting_the_pages) {
  struct recency recency = recency_create();
  struct random random = random_stream(1, "recency");
  uint64_t used_at[PAGES] = {0}, exceeded[REREFERENCE_BUCKETS] = {0};
  for (uint64_t now = 1; now <= USES; now++) {
    uint64_t page = random_below(&random, random_below(&random, 4) ? PAGES : 3);
    recency_use(&recency, numbering_of(&recency.pages, page));
    used_at[page] = now;
    uint64_t moment = now - random_below(&random, min_u64(now, 4 << random_below(&random, 11))), others = 0;
    for (uint64_t other = 0; other < PAGES; other++) others += other != page && used_at[other] > moment;
    for (unsigned i = 0; i < REREFERENCE_BUCKETS; i++) {
      if (recency_exceeds(&recency, i, moment) != (others > rereference_depths[i]))
        ck_abort_msg("bucket %u is wrong after %lu other pages", i, others);
      exceeded[i] += others > rereference_depths[i];
    }
  }
  ck_assert_uint_gt(exceeded[REREFERENCE_BUCKETS - 1], 100);
  recency_free(&recency);
}

TEST_EACH(a_bucket_starts_just_past_its_depth, 2 * REREFERENCE_BUCKETS) {
  unsigned bucket = round / 2, extra = round % 2;
  uint64_t cycle = rereference_depths[bucket] + extra + 1;
  struct recency recency = recency_create();
  for (uint64_t use = 0; use < 3 * cycle; use++)
    recency_use(&recency, numbering_of(&recency.pages, use % cycle));
  ck_assert_int_eq(recency_exceeds(&recency, bucket, recency.clock - cycle), extra);
  recency_free(&recency);
}
