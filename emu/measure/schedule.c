#include "emu/measure/schedule.h"

#include <math.h>

/* A stratum's length over the square root of its start. */
static const double GROWTH = 850;

struct stratum stratum_at(uint64_t start, double busy_cores, struct random *random) {
  /* Each core has caches of its own to warm, though not the largest. Longer strata pay for it. */
  double warming = SAMPLE_WARMING * sqrt(busy_cores);
  double length = GROWTH * sqrt((double)start) * (warming + SAMPLE_WINDOW) / (SAMPLE_WARMING + SAMPLE_WINDOW);
  uint64_t windows = start < SAMPLE_WHOLE ? 1 : (uint64_t)(length / SAMPLE_WINDOW);
  uint64_t window_start = start + random_below(random, windows) * SAMPLE_WINDOW;
  return (struct stratum){.start = start,
                          .end = start + windows * SAMPLE_WINDOW,
                          .warming_start = window_start - min_u64(window_start, (uint64_t)warming),
                          .window_start = window_start,
                          .window_end = window_start + SAMPLE_WINDOW};
}

uint64_t stratum_weight(const struct stratum *stratum) {
  return (stratum->end - stratum->start) / SAMPLE_WINDOW;
}

enum activity stratum_activity(const struct stratum *stratum, uint64_t place, uint64_t *until) {
  assert(place < stratum->window_end);
  enum activity activity = place < stratum->warming_start  ? ACTIVITY_SKIPPING
                           : place < stratum->window_start ? ACTIVITY_WARMING
                                                           : ACTIVITY_MEASURING;
  *until = (const uint64_t[]){stratum->warming_start, stratum->window_start, stratum->window_end}[activity];
  return activity;
}
