/* Static loads, or stores, in order of some count. */
#pragma once

#include "emu/profile/code_map.h"

struct ranked_load {
  uint64_t name, count;
  struct code_location location;
};

struct ranking {
  struct ranked_load *loads; /* the highest count first, and none with a count of 0; the caller frees them */
  size_t length;
  size_t majority; /* the fewest loads that make MAJORITY_PERCENT of the total */
};

/* `loads` is keyed by name, and each item has its uint64_t count at `count_offset`. */
struct ranking ranking_create(const struct code_map *map, const struct numbering *loads, size_t count_offset);
