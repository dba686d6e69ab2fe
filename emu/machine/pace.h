/* Decides, while a run goes on, whether other threads help it.
 *
 * They may not: the host may be busy, its cores far apart, or the guest always in the kernel. So the way that
 * was faster is kept, and the other is tried now and then. No figure depends on the choice. */
#pragma once

#include "lib/util.h"

struct pace {
  bool shared;   /* the way in use: with other threads, or alone */
  bool on_trial; /* and it is not the one that was faster */
  bool settling; /* the way has just changed, and the machines are moving between the cores' caches */
  uint64_t began, updated; /* host nanoseconds */
  uint64_t instructions;
  uint64_t stay;        /* nanoseconds between trials */
  double speed_to_beat; /* instructions a nanosecond */
};

void pace_start(struct pace *pace, uint64_t now);

/* The time since the last update does not count. */
void pace_resume(struct pace *pace, uint64_t now);

/* These instructions have been sent on by `now`. Returns whether to share the next ones. */
bool pace_update(struct pace *pace, uint64_t instructions, uint64_t now);
