/* One machine's CDTLB misses, for each static load and store: how they recur, how many a design served, and
 * why PCAX did not serve the rest. It is written on that machine's thread. */
#pragma once

#include "emu/machine/machine.h"
#include "emu/profile/code_map.h"
#include "emu/profile/summary.h"

struct access_log {
  struct numbering counts; /* struct miss_counts, by name */
  struct miss_counts total;
  struct numbering histories; /* by name and core, since each core has its own TLBs and PCATs */
};

struct miss_log {
  struct code_view code;
  struct access_log loads, stores;
  bool has_pcax;
};

void miss_log_init(struct miss_log *log, struct code_map *map, bool has_pcax);
void miss_log_free(struct miss_log *log);

/* The miss counts `weight` times; in a warm-up that is 0. */
void miss_log_note(struct miss_log *log, const struct cdtlb_miss *miss, unsigned core, uint64_t weight);

/* The counts of the static load or store with this name. */
struct miss_counts access_log_counts(const struct access_log *log, uint64_t name);
