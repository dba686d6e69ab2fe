/* --sample, for one region or a whole run: follows the schedule, and estimates what lies between the windows.
 */
#pragma once

#include "emu/measure/intervals.h"
#include "emu/measure/schedule.h"

struct sampler {
  struct evidence *evidence;
  struct random random;
  struct stratum stratum;
  uint64_t place;                    /* the instructions so far */
  uint64_t accounted;                /* those of them that have been measured or estimated */
  struct totals window, last_window; /* the one that is being measured, and the last whole one */
  size_t last_number;                /* of that one, in the evidence */
  struct totals unmeasured;          /* since the last estimate; only the kernel's counts mean anything */
};

/* Its windows are added to the evidence. `shape` has the numbers of machines and cores. */
struct sampler *sampler_create(const struct totals *shape, struct random random, struct evidence *evidence);
void sampler_destroy(struct sampler *sampler);

/* What to do next, and for how many instructions at most. */
enum activity sampler_activity(const struct sampler *sampler, uint64_t *allowance);

/* Takes in a span that was run as sampler_activity said. Returns whether it now holds something to add to the
 * figures: itself if it was measured, or the estimate for a stratum that has been left behind. */
bool sampler_take(struct sampler *sampler, struct totals *span);

/* At the end: the estimate for all that is not yet accounted for. */
void sampler_finish(struct sampler *sampler, struct totals *estimate);
