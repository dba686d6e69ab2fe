/* Which instructions are skipped, which warm the machines and which are measured; and the measured totals, of
 * the run and of each region.
 *
 * To read every core's counts is dear, so the window asks for them only where something changes: at
 * `next_edge`, at a mark of the guest's, and at the end. */
#pragma once

#include "emu/cli/options.h"
#include "emu/measure/sampler.h"
#include "emu/measure/timeline.h"
#include "emu/run/progress.h"

enum { MOST_REGIONS = 1000 };

/* A region of --roi. Without --roi, the whole run is the only one. */
struct tally {
  char *name;
  uint64_t entries;
  struct totals totals;
  struct sampler *sampler; /* with --sample */
};

struct window {
  /* For the instructions that come next. */
  enum activity activity;
  uint64_t weight;    /* how many each stands for, if it is measured */
  uint64_t next_edge; /* the run's instructions at which window_take is due, or UNLIMITED */

  const struct options *options;
  uint64_t skip, warmup, count;    /* of all the cores together */
  uint64_t counted;                /* towards the count */
  uint64_t warm_until;             /* nothing more is skipped before this many instructions */
  struct tally *tallies, *current; /* NULL between regions */
  size_t tally_count;
  struct totals latest, span; /* since the start, as last taken; and room for a difference */
  struct totals measured;
  struct timeline timeline;
  struct evidence evidence;
};

void window_init(struct window *window, const struct options *options);
void window_free(struct window *window);

/* The totals before the first instruction, which are no part of the run. */
void window_start(struct window *window, const struct totals *now);

/* Takes in the totals since the start, and decides about the instructions that come next. */
void window_take(struct window *window, const struct totals *now);

/* With --roi, straight after window_take: the guest enters a region, or with NULL leaves it. */
void window_mark_region(struct window *window, const char *name);

bool window_is_full(const struct window *window);

/* Whether the machines pay for the kernel's work now. */
bool window_charges(const struct window *window);

struct progress_state window_progress(const struct window *window, uint64_t instructions);

/* After the last window_take. The results point into the window, but for `regions` and `intervals`. */
void window_close(struct window *window, struct results *results);
