/* The sizes of the conventional translation structures, and what they count. */
#pragma once

#include "lib/util.h"

struct geometry {
  uint64_t entries, ways;
};

/* The split PSC has one cache for each of the three upper levels, root first. */
enum { PSC_PML4, PSC_PDP, PSC_PD, PSC_LEVELS };

struct mmu_config {
  struct geometry itlb, cdtlb, stlb, psc[PSC_LEVELS];
  uint64_t page_size; /* what a TLB or PCAT entry covers; above 4 KB the machine is a what-if */
};

/* Where a load's translation came from. */
enum site { SITE_CDTLB, SITE_STLB, SITE_WALK, SITE_PCAT_M, SITE_PCAT_HS, SITE_PCAT_HD, SITES };

struct traffic {
  uint64_t reads, writes;
};

struct mmu_counts {
  uint64_t load_sites[SITES];
  uint64_t store_misses, store_walks; /* stores that missed the CDTLB, and the STLB too */
  uint64_t itlb_misses, fetch_walks;
  struct {
    uint64_t stale_fills, stopped_at_stlb, walks, needless_walks;
  } dirty;
  /* For energy, so on behalf of loads and stores only. */
  struct traffic cdtlb, stlb, psc[PSC_LEVELS];
  uint64_t walk_references;
};
