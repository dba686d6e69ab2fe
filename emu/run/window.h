/* Which instructions are skipped, which warm the machines and which are measured; and the measured totals. */
#pragma once

#include "emu/cli/options.h"
#include "emu/run/results.h"

/* Everything that is counted, at one moment or over a span. */
struct totals {
  struct run_counts run;
  struct machine_counts *machines;
};

struct window {
  const struct options *options;
  bool in_region; /* between the guest's marks; always, without --roi */
  bool measuring, region_seen;
  struct totals latest;   /* since the start, as of the last sample */
  struct totals measured; /* the part of that which was measured */
  struct timeline_point *timeline;
  size_t timeline_length;
  uint64_t timeline_span;
};

void window_init(struct window *window, const struct options *options);
void window_free(struct window *window);

/* Takes in totals since the start. What is new in them is measured if the window was open. */
void window_sample(struct window *window, const struct totals *now);

/* The guest enters or leaves its region of interest, which matters only with --roi. */
void window_mark_region(struct window *window, bool inside);

/* Opens or closes the window for the instructions that come next. */
void window_move(struct window *window);

bool window_is_modelling(const struct window *window);
bool window_is_full(const struct window *window);

/* How many instructions may run before the next sample. */
uint64_t window_allowance(const struct window *window);

/* Hands the measured totals and the timeline over to the results. */
void window_close(struct window *window, struct results *results);
