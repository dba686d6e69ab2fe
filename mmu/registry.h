/* The designs that were linked into the program, in the order of their names, with all that follows from
 * their declarations. It is complete before main starts, and does not change. */
#pragma once

#include "mmu/design.h"

enum {
  TABLE_SETTINGS = 5,
  TABLE_COUNTERS = 2,
  MOST_DESIGN_SETTINGS = DESIGN_TABLES * TABLE_SETTINGS + DESIGN_SETTINGS
};

struct registered_design {
  const struct design *design;
  size_t index; /* into mmu_config's `designs` */
  size_t table_count;
  /* Its tables' settings and then its own, with offsets into struct design_config. */
  struct setting settings[MOST_DESIGN_SETTINGS];
  size_t setting_count;
  const struct setting *enabler; /* or NULL */
  /* Each table's reads and writes and then its own, from `first_counter` on in mmu_counts' `designs`. */
  struct counter counters[DESIGN_TABLES * TABLE_COUNTERS + DESIGN_COUNTERS];
  size_t first_counter, counter_count;
};

size_t registry_count(void);
const struct registered_design *registry_at(size_t index);

// NOLINTBEGIN(bugprone-macro-parentheses): `entry` is a name to declare
#define FOR_EACH_DESIGN(entry) \
  for (const struct registered_design *entry = registry_at(0); entry < registry_at(registry_count()); entry++)
// NOLINTEND(bugprone-macro-parentheses)

/* All designs' counters, in the order of mmu_counts' `designs`. */
size_t registry_counter_count(void);
const struct counter *registry_counter(size_t index);

/* A design's counter, by its field in the reports; 0 if no design has it. */
uint64_t registry_read_counter(const struct mmu_counts *counts, const char *field);

bool design_is_present(const struct registered_design *entry, const struct mmu_config *config);
bool mmu_config_has(const struct mmu_config *config, const struct design *design);

/* False if the machine lacks the design, or the table of it that the setting describes. */
bool design_setting_bears_on(const struct registered_design *entry, const struct setting *setting,
                             const struct mmu_config *config);

struct design_plan design_plan_of(const struct registered_design *entry, const struct mmu_config *config,
                                  uint64_t code_blocks);

/* Of all the designs that a machine has. */
uint64_t designs_storage_bytes(const struct mmu_config *config, uint64_t code_blocks);
