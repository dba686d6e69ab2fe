#include "emu/measure/schedule.h"

#include <math.h>

/* The lengths that hold in one part of a run. */
struct pace {
  uint64_t from, warming, window;
  double shortest_stratum;
  double growth; /* a stratum's length over the square root of its start */
};

/* A short run needs many windows. A long one has enough, and its error is then the short warming's. */
static const struct pace PACES[] = {
    {.from = 0, .warming = SAMPLE_WARMING, .window = SAMPLE_WINDOW},
    {.from = SAMPLE_WHOLE, .warming = SAMPLE_WARMING, .window = SAMPLE_WINDOW, .growth = 850},
    {.from = 300000000,
     .warming = 2ULL * SAMPLE_WARMING,
     .window = 2ULL * SAMPLE_WINDOW,
     .shortest_stratum = 40000000,
     .growth = 600},
};

static const struct pace *pace_at(uint64_t place) {
  const struct pace *pace = &PACES[COUNT_OF(PACES) - 1];
  while (pace->from > place) pace--;
  return pace;
}

struct stratum stratum_at(uint64_t start, double busy_cores, struct random *random) {
  const struct pace *pace = pace_at(start);
  /* Each core has caches of its own to warm, though not the largest. Longer strata pay for it. */
  uint64_t warming = (uint64_t)((double)pace->warming * sqrt(busy_cores));
  double length = fmax(pace->shortest_stratum, pace->growth * sqrt((double)start)) *
                  (double)(warming + pace->window) / (double)(pace->warming + pace->window);
  uint64_t windows = max_u64(1, (uint64_t)length / pace->window);
  uint64_t window_start = start + random_below(random, windows) * pace->window;
  return (struct stratum){.start = start,
                          .end = start + windows * pace->window,
                          .warming_start = window_start - min_u64(window_start, warming),
                          .window_start = window_start,
                          .window_end = window_start + pace->window};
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
