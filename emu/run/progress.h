/* The run's host clock, and what a long run says of itself on standard error: a line that is redrawn on a
 * terminal, or a line now and then in a log. */
#pragma once

#include "lib/util.h"

struct progress {
  bool enabled, on_terminal, on_screen;
  double started, next_update; /* host seconds */
  uint64_t busy_instructions;  /* it says nothing until this many more have run */
  uint64_t instructions_shown;
  /* The speed of the last few seconds, as two sums that fade. */
  double recent_seconds, recent_instructions, last_seconds;
  uint64_t last_instructions;
};

/* How far the run has come. The ends are in instructions, and 0 if they are not known. */
struct progress_state {
  const char *activity; /* "skipping", "warming up", "measuring" or "sampling" */
  uint64_t instructions, end;
  uint64_t end_of_skip; /* while skipping, since that speed says nothing of the model's */
};

/* A guest that waits at a prompt runs fewer than `busy_instructions`, and its screen is left alone. */
void progress_start(struct progress *progress, bool enabled, uint64_t busy_instructions);
double progress_seconds(const struct progress *progress);

bool progress_is_due(const struct progress *progress, uint64_t instructions);
void progress_show(struct progress *progress, const struct progress_state *state);

/* "measuring, 12M instructions, 40%, 3 s, 4.0 MIPS, 5 s left" */
struct phrase progress_describe(const struct progress_state *state, double seconds,
                                double instructions_a_second);

/* The speed so far is no guide to what comes next. */
void progress_forget_speed(struct progress *progress, uint64_t instructions);

/* Takes the line away, before something else writes to the terminal. */
void progress_erase(struct progress *progress);
