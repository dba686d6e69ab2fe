/* The run's host clock, and the line that a long run shows when standard error is a terminal. */
#pragma once

#include "lib/util.h"

struct progress {
  bool enabled, on_screen;
  double started, next_update; /* host seconds */
  uint64_t instructions_shown;
};

void progress_start(struct progress *progress, bool enabled);
double progress_seconds(const struct progress *progress);

/* `activity` is "skipping", "warming up" or "measuring". */
void progress_update(struct progress *progress, uint64_t instructions, const char *activity);

/* Takes the line away, before something else writes to the terminal. */
void progress_erase(struct progress *progress);
