#include "emu/machine/pace.h"
#include "tests/unit/test.h"

/* A made-up host, on which a batch takes these microseconds. Returns the percentage of time spent sharing. */
static uint64_t percent_shared(struct pace *pace, uint64_t *now, uint64_t alone, uint64_t shared) {
  const uint64_t span = UINT64_C(20000000000);
  uint64_t sharing = 0;
  for (uint64_t end = *now + span; *now < end;) {
    uint64_t took = 1000 * (pace->shared ? shared : alone);
    sharing += pace->shared ? took : 0;
    pace_update(pace, 2048, *now += took);
  }
  return 100 * sharing / span;
}

TEST(the_faster_way_is_kept_and_a_change_of_host_is_noticed) {
  struct pace pace;
  uint64_t now = 5;
  pace_start(&pace, now);
  ck_assert(!pace_update(&pace, 2048, ++now));
  ck_assert_uint_ge(percent_shared(&pace, &now, 100, 60), 95);
  ck_assert_uint_le(percent_shared(&pace, &now, 100, 900), 7);
  ck_assert_uint_ge(percent_shared(&pace, &now, 100, 60), 92);
}

TEST(time_spent_on_skipping_decides_nothing) {
  struct pace pace;
  pace_start(&pace, 0);
  uint64_t now = 0, shared_batches = 0;
  for (int batch = 0; batch < 100000; batch++) {
    if (pace.shared)
      pace_resume(&pace, now += 1000000); /* the worst luck: every gap falls on the faster way */
    shared_batches += pace_update(&pace, 1024, now += pace.shared ? 60000 : 100000);
  }
  ck_assert_uint_ge(shared_batches, 90000);
}
