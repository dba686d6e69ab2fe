/* The MMUs of one machine's cores, and how switches and shootdowns reach them. */
#pragma once

#include "mmu/mmu.h"

enum { MOST_GROUP_CORES = 64 };

/* A set of cores, with one bit for each. */
typedef uint64_t core_set;

struct mmu_group {
  struct mmu_shared shared;
  unsigned count;
  struct mmu *mmus[MOST_GROUP_CORES];
  core_set *has_run; /* for each ASID, the cores that have run it */
};

/* The struct and the configuration must stay where they are. */
void mmu_group_init(struct mmu_group *group, const struct mmu_config *config, struct ram *ram,
                    unsigned broken_rules);

/* Builds the next core's MMU, in the caller's memory. */
void mmu_group_add(struct mmu_group *group, struct mmu *mmu, struct code_marks marks);
void mmu_group_free(struct mmu_group *group);

void mmu_group_watch(struct mmu_group *group, struct page_watch watch);

/* A core enters an address space. Its designs hear of it if it `leaves` one. */
void mmu_group_switch(struct mmu_group *group, unsigned core, struct translation_base base, bool leaves);

/* The kernel, on core `sender`, has changed a valid descriptor. Returns the other cores that heard of it. */
core_set mmu_group_shootdown(struct mmu_group *group, unsigned sender, const struct shootdown *shootdown);

/* The kernel, on this core, has filled an invalid descriptor. */
void mmu_group_descriptor_filled(struct mmu_group *group, unsigned core);
