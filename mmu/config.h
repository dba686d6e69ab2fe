/* The settings of a core's translation hardware, and what it counts. */
#pragma once

#include "lib/util.h"

enum { FULLY_ASSOCIATIVE = 0 };

struct geometry {
  uint64_t entries, ways; /* or FULLY_ASSOCIATIVE */
};

static inline uint64_t geometry_ways(struct geometry size) { return size.ways ? size.ways : size.entries; }

enum replacement { REPLACE_LRU, REPLACE_FIFO, REPLACE_RANDOM, REPLACE_PSEUDO_LRU };

/* Picojoules for one read and one write. Negative: not set, so mmu/energy.h decides. */
struct energy_cost {
  double read, write;
};

/* The split PSC has one cache for each of the three upper levels, root first. */
enum { PSC_PML4, PSC_PDP, PSC_PD, PSC_LEVELS };

enum { MOST_DESIGNS = 24, DESIGN_TABLES = 3, DESIGN_SETTINGS = 20, MOST_DESIGN_COUNTERS = 80 };

#define LATENCY_BY_RULE UINT64_MAX

struct table_config {
  struct geometry size;
  uint64_t latency;
  struct energy_cost energy;
};

struct design_config {
  struct table_config tables[DESIGN_TABLES];
  uint64_t own[DESIGN_SETTINGS]; /* room for the design's own struct of settings */
};

enum shootdown_delivery { DELIVER_BY_BROADCAST, DELIVER_BY_INTERRUPT };

struct mmu_config {
  struct geometry itlb, cdtlb, stlb, psc[PSC_LEVELS];
  enum replacement itlb_replacement, cdtlb_replacement, stlb_replacement;
  enum shootdown_delivery delivery;
  uint64_t rehash_latency; /* for each further page size that a lookup in the STLB tries */
  uint64_t page_size;      /* the least that an entry covers; above 4 KB the machine is a what-if */
  struct {
    struct energy_cost cdtlb, stlb, psc[PSC_LEVELS];
    double walk_reference;
  } energy;
  struct design_config designs[MOST_DESIGNS]; /* in the registry's order */
};

/* Where a translation came from, nearest first. The last three had to ask the STLB. */
enum site {
  SITE_AHEAD, /* a design answered before the CDTLB was asked */
  SITE_CDTLB,
  SITE_BESIDE_CDTLB,
  SITE_STLB,
  SITE_BESIDE_STLB,
  SITE_WALK,
  SITES
};

/* The accesses that had to ask the STLB. */
static inline uint64_t sites_missed(const uint64_t sites[SITES]) {
  return sites[SITE_STLB] + sites[SITE_BESIDE_STLB] + sites[SITE_WALK];
}

struct traffic {
  uint64_t reads, writes;
};

struct mmu_counts {
  uint64_t load_sites[SITES];
  uint64_t store_misses, stores_beside_cdtlb, store_walks; /* the first includes the other two */
  uint64_t itlb_misses, fetch_walks;
  uint64_t prefetches, prefetch_walks; /* a walk may find nothing to keep */
  uint64_t remote_shootdowns;
  /* Aged pages that a cached copy served, and those of them whose Access bit a walk has set since. */
  uint64_t hidden, revealed;
  struct {
    uint64_t stale_fills, stopped_at_stlb, walks, needless_walks;
  } dirty;
  /* For energy, so on behalf of loads and stores only. */
  struct traffic cdtlb, stlb, psc[PSC_LEVELS];
  uint64_t walk_references;
  uint64_t designs[MOST_DESIGN_COUNTERS]; /* in the registry's order */
};
