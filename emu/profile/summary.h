/* What --profile found in the measured instructions, as counts. docs/profile.md defines each. */
#pragma once

#include "emu/symbols/symbols.h"

enum { PROFILED_CDTLBS = 4, REREFERENCE_BUCKETS = 4, LISTED_PROBLEM_LOADS = 100 };

/* The paper's "vast majority". */
enum { MAJORITY_PERCENT = 90 };

/* The paper's buckets, which overlap. */
enum reuse_bucket { REUSE_UNDER_10, REUSE_UNDER_50, REUSE_OVER_100, REUSE_OVER_1000, REUSE_BUCKETS };

/* Why PCAX did not serve a miss. The first that applies is counted. */
enum unserved_reason {
  UNSERVED_FIRST_SIGHT,  /* the load has never had an entry */
  UNSERVED_ANOTHER_PAGE, /* its entry names, or last named, another page */
  UNSERVED_NOT_IN_PCAT1, /* its entry is right, but fetch did not find it in the PCAT1 */
  UNSERVED_EVICTED,      /* its entry was right, and was replaced */
  UNSERVED_SHOOTDOWN,    /* its entry was right, and the PCATs were emptied */
  UNSERVED_REASONS
};

/* Loads whose page a machine's CDTLB did not hold: all of them, or one static load's. */
struct miss_counts {
  uint64_t misses;
  uint64_t recurring; /* to the page of that static load's previous miss */
  uint64_t served;    /* PCAT-M */
  uint64_t unserved[UNSERVED_REASONS];
};

struct machine_profile {
  char *name; /* safe to print */
  bool has_pcax;
  struct miss_counts counts;
};

/* A conventional 4-way CDTLB of one of the paper's sizes. */
struct cdtlb_profile {
  uint64_t entries, misses, recurring;
  uint64_t problem_loads; /* the fewest static loads that make the majority of the misses */
  uint64_t most_in_l1i;   /* of those, at once */
};

struct problem_load {
  uint64_t pc;
  struct code_details code;
  uint64_t executions;
  struct miss_counts baseline, pcax;
};

struct rereference_bucket {
  uint64_t over, count; /* count re-references came after more than `over` other pages */
};

/* The part that does not depend on the machines. */
struct load_character {
  uint64_t instructions, loads, l1i_misses, data_pages;
  uint64_t static_loads;
  uint64_t hot_loads; /* the fewest static loads that make the majority of the loads */
  uint64_t same_page; /* loads to the page of that static load's previous instance */
  struct cdtlb_profile cdtlbs[PROFILED_CDTLBS];
  double l1i_coverage; /* the share of the L1i's history in which most_in_l1i was sought */
  uint64_t reuses, reuse_buckets[REUSE_BUCKETS];
  uint64_t rereferences;
  struct rereference_bucket rereference_buckets[REREFERENCE_BUCKETS];
};

struct profile_summary {
  struct load_character character;
  struct machine_profile *machines; /* the first is the baseline */
  size_t machine_count;
  const struct machine_profile *pcax; /* the first machine that has PCAX, or NULL */
  struct problem_load *problem_loads; /* by misses in the baseline, most first */
  size_t problem_load_count;
};
