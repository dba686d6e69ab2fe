/* How one host thread stands for several cores. The busy cores run in rounds, each for a slice of
 * instructions.
 *
 * There is one guest clock, so that no task ever sees time go back. With N busy cores it moves on a
 * nanosecond for N instructions, and a round lasts at least as long as its longest slice would alone. */
#pragma once

#include "lib/util.h"

enum { SLICE_INSTRUCTIONS = 2000 };

struct slices {
  unsigned core; /* whose slice it is */
  uint64_t busy; /* the set of cores that have a task */
  unsigned busy_count;
  uint64_t used; /* instructions, in this slice */
  bool given_up;
  uint64_t spare;                /* instructions too few to have moved the clock */
  uint64_t round_start, longest; /* a moment, and the most that a slice has used since */
};

void slices_set_busy(struct slices *slices, uint64_t cores);

/* The nanoseconds that would pass if this many more instructions ran. */
uint64_t slices_time_of(const struct slices *slices, uint64_t instructions);

/* They have run. Returns the same. */
uint64_t slices_account(struct slices *slices, uint64_t instructions);

/* How many may run before the slice ends, or these nanoseconds have passed; at least 1. */
uint64_t slices_budget(const struct slices *slices, uint64_t nanoseconds);

void slices_give_up(struct slices *slices);

/* Never while the slice's core is the only busy one, so idle cores cost nothing. */
bool slices_is_over(const struct slices *slices);

/* Goes to the next busy core, of which there must be one. The end of a round may move the clock on. */
void slices_next(struct slices *slices, uint64_t *now);
