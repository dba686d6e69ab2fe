#include "core/memory/occupancy.h"
#include "tests/unit/test.h"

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
