#include "emu/measure/schedule.h"

#include <math.h>

/* A stratum's length over the square root of its start. */
static const double GROWTH = 850;

struct stratum stratum_at(uint64_t start, double busy_cores, struct random *random) {
  uint64_t window = SAMPLE_WINDOW;
  uint64_t windows =
      start < SAMPLE_WHOLE ? 1 : (uint64_t)(GROWTH * sqrt((double)start * busy_cores) / window);
  uint64_t window_start = start + random_below(random, windows) * window;
  uint64_t warming = (uint64_t)(SAMPLE_WARMING * busy_cores);
  return (struct stratum){.start = start,
                          .end = start + windows * window,
                          .warming_start = window_start - min_u64(window_start, warming),
                          .window_start = window_start,
                          .window_end = window_start + window};
}

uint64_t stratum_weight(const struct stratum *stratum) {
  return (stratum->end - stratum->start) / (stratum->window_end - stratum->window_start);
}

enum activity stratum_activity(const struct stratum *stratum, uint64_t place, uint64_t *until) {
  assert(place < stratum->window_end);
  enum activity activity = place < stratum->warming_start  ? ACTIVITY_SKIPPING
                           : place < stratum->window_start ? ACTIVITY_WARMING
                                                           : ACTIVITY_MEASURING;
  *until = (const uint64_t[]){stratum->warming_start, stratum->window_start, stratum->window_end}[activity];
  return activity;
}
