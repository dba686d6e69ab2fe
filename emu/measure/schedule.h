/* Where --sample's windows fall. docs/sampling.md gives the reasons for its lengths.
 *
 * A run is cut into strata, each a whole number of windows long, and one window of each is measured. The
 * first strata are one window long, so a short run is measured whole. Later ones grow with the square root of
 * the instructions before them, so a run of any length ends with enough windows, and few instructions
 * modelled.
 *
 *   |<------------------ a stratum ------------------>|<----------------- the next ...
 *   |    skipped      | warming  | measured | skipped      | warming  | measured |
 */
#pragma once

#include "lib/random.h"

enum { SAMPLE_WHOLE = 20000000, SAMPLE_WARMING = 2000000, SAMPLE_WINDOW = 1000000 };

enum activity { ACTIVITY_SKIPPING, ACTIVITY_WARMING, ACTIVITY_MEASURING };

/* Places are in instructions from the start of the sample. The warming may begin in the stratum before. */
struct stratum {
  uint64_t start, end;
  uint64_t warming_start, window_start, window_end;
};

/* The stratum that begins at `start`. `busy_cores` is at least 1. */
struct stratum stratum_at(uint64_t start, double busy_cores, struct random *random);

/* How many instructions each of the window's stands for. */
uint64_t stratum_weight(const struct stratum *stratum);

/* What is done at a place before the window's end, and up to where. */
enum activity stratum_activity(const struct stratum *stratum, uint64_t place, uint64_t *until);
