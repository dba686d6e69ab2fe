/* The core's sizes and latencies, and what it counts. */
#pragma once

#include "lib/util.h"

struct cache_config {
  uint64_t size, ways, latency, mshrs;
};

struct core_config {
  struct cache_config l1i, l1d, l2, llc;
};

/* What each cycle is charged to. The parts add up to the total. */
enum cycle_part {
  CYCLES_FRONT_END,
  CYCLES_BRANCHES,
  CYCLES_TRANSLATION,
  CYCLES_DATA_CACHES,
  CYCLES_CORE,
  CYCLES_KERNEL,
  CYCLE_PARTS
};

struct core_counts {
  uint64_t cycles, cycle_parts[CYCLE_PARTS];
  uint64_t branches, mispredictions;
  uint64_t l1i_misses, l1d_load_misses, l2_load_misses, llc_load_misses;
};
