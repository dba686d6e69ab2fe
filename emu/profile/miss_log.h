/* One machine's CDTLB load misses, for each static load: how they recur, and why PCAX did not serve them.
 * It is written on that machine's thread. */
#pragma once

#include "emu/machine/machine.h"
#include "emu/profile/code_map.h"
#include "emu/profile/summary.h"

struct missing_load {
  struct miss_counts counts;
  page_tag last_missed_page;
  uint64_t entry_page;    /* the page number that its last PCAT entry named */
  uint64_t entry_flushes; /* how often the PCATs had been emptied when that entry was made */
  bool has_missed, had_entry;
};

struct miss_log {
  struct code_view code;
  struct numbering loads; /* struct missing_load, by name */
  struct miss_counts total;
  bool has_pcax, measuring;
};

void miss_log_init(struct miss_log *log, struct code_map *map, bool has_pcax);
void miss_log_free(struct miss_log *log);
struct miss_watcher miss_log_watcher(struct miss_log *log);

/* The counts of the static load with this name. */
struct miss_counts miss_log_counts(const struct miss_log *log, uint64_t name);
