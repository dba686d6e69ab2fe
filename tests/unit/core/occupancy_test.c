#include "core/memory/occupancy.h"
#include "lib/random.h"
#include "tests/unit/test.h"

#include <string.h>

static uint64_t use(struct occupancy *occupancy, uint64_t cycle, uint64_t length) {
  uint64_t start = occupancy_wait(occupancy, cycle, 0);
  occupancy_hold(occupancy, start, start + length);
  return start;
}

TEST(a_long_queue_is_served_at_the_full_rate_and_no_faster) {
  struct occupancy occupancy;
  occupancy_init(&occupancy, 4);
  for (unsigned i = 0; i < 1000; i++) ck_assert_uint_eq(use(&occupancy, 0, 100), i / 4 * 100);
  occupancy_free(&occupancy);
}

TEST(an_early_request_overtakes_those_that_are_not_due) {
  struct occupancy occupancy;
  occupancy_init(&occupancy, 2);
  use(&occupancy, 500, 100);
  use(&occupancy, 520, 30);
  ck_assert_uint_eq(use(&occupancy, 10, 100), 10);
  ck_assert_uint_eq(use(&occupancy, 530, 100), 550);
  ck_assert_uint_eq(span_pass(&occupancy.queue, 529), 529);
  ck_assert_uint_eq(span_pass(&occupancy.queue, 540), 550);
  occupancy_free(&occupancy);
}

/* The same rules, by brute force: spans in program order, all of which every search counts. */
struct plain_occupancy {
  struct span held[64], queue;
  uint64_t count, limit, floor;
};

static uint64_t plain_earliest(struct plain_occupancy *plain, uint64_t cycle, uint64_t now) {
  uint64_t kept = 0;
  for (uint64_t i = 0; i < plain->count; i++)
    if (plain->held[i].end > now) plain->held[kept++] = plain->held[i];
  if (kept == plain->limit + 40) {
    plain->floor = max_u64(plain->floor, plain->held[0].end);
    memmove(plain->held, plain->held + 1, --kept * sizeof *plain->held);
  }
  plain->count = kept;
  for (cycle = span_pass(&plain->queue, max_u64(cycle, plain->floor));; cycle++) {
    uint64_t holders = 0;
    for (uint64_t i = 0; i < kept; i++) holders += span_pass(&plain->held[i], cycle) > cycle;
    if (holders < plain->limit) return cycle;
  }
}

TEST_EACH(it_agrees_with_a_count_of_every_span, 12) {
  struct random random = {round};
  struct plain_occupancy plain = {.limit = 1 << round % 4};
  struct occupancy occupancy;
  occupancy_init(&occupancy, plain.limit);
  for (uint64_t step = 0, now = 0; step < 5000; step++) {
    now += random_below(&random, step / 500 % 2 ? 60 : 3);
    uint64_t cycle = now + random_below(&random, 4 << round), length = random_below(&random, 40);
    if (step % 3 == 0) {
      if (occupancy_is_free(&occupancy, cycle, now) != (plain_earliest(&plain, cycle, now) == cycle))
        ck_abort_msg("step %d: is it free?", (int)step);
      continue;
    }
    uint64_t start = plain_earliest(&plain, cycle, now);
    if (occupancy_wait(&occupancy, cycle, now) != start) ck_abort_msg("step %d: the start", (int)step);
    if (start > cycle) span_extend(&plain.queue, cycle, start);
    occupancy_hold(&occupancy, start, start + length);
    plain.held[plain.count++] = (struct span){start, start + length};
  }
  ck_assert_uint_gt(plain.floor, 0);
  occupancy_free(&occupancy);
}
