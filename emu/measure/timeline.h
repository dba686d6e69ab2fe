/* The measured totals over time, as a bounded number of evenly spaced points. */
#pragma once

#include "emu/measure/totals.h"

struct timeline {
  struct timeline_point *points;
  size_t length, machine_count;
  uint64_t span;                /* instructions from one point to the next */
  struct timeline_point latest; /* the totals when it was last extended */
};

void timeline_init(struct timeline *timeline, size_t machine_count);
void timeline_free(struct timeline *timeline);

/* The measured instructions at which the next point falls. */
uint64_t timeline_next_point(const struct timeline *timeline);

/* The totals have grown. Points that they have passed, as an estimate does, lie on a straight line. */
void timeline_extend(struct timeline *timeline, const struct totals *measured);

/* Adds a last point, for what has come since the one before. */
void timeline_close(struct timeline *timeline, const struct totals *measured);
