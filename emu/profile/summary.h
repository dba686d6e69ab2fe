/* What --profile found in the measured instructions, as counts; with --sample, as estimates. docs/profile.md
 * defines each. */
#pragma once

#include "emu/symbols/symbols.h"

enum { PROFILED_CDTLBS = 4, REREFERENCE_BUCKETS = 4, LISTED_PROBLEMS = 100 };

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

/* Loads, or stores, whose page a machine's CDTLB did not hold: all of them, or one instruction's. */
struct miss_counts {
  uint64_t misses, walks;
  uint64_t recurring; /* to the page of that instruction's previous miss on the same core */
  uint64_t served;    /* by any design, so that the STLB was not asked */
  uint64_t served_by_pcax, unserved[UNSERVED_REASONS];
};

struct machine_profile {
  char *name; /* safe to print */
  bool has_pcax;
  struct miss_counts loads, stores;
};

/* A conventional 4-way CDTLB of one of the paper's sizes. */
struct cdtlb_profile {
  uint64_t entries, misses, recurring;
  uint64_t problem_loads; /* the fewest static loads that make the majority of the misses */
  uint64_t most_in_l1i;   /* of those, at once */
};

/* A static load or store. */
struct problem_access {
  uint64_t pc;
  struct code_details code;
  uint64_t executions; /* of a load */
  struct miss_counts baseline, rival;
};

/* By misses in the baseline, most first. */
struct problem_accesses {
  struct problem_access *rows;
  size_t count;
};

/* What gives a row of problem data its name. */
enum data_owner { OWNER_VARIABLE, OWNER_FILE, OWNER_HEAP, OWNER_STACK, OWNER_CALL, OWNER_RANGE, DATA_OWNERS };

/* As the reports spell it. */
const char *data_owner_name(enum data_owner owner);

/* Of loads and stores together, in the baseline. */
struct data_counts {
  uint64_t misses, store_misses, walks;
};

struct problem_data {
  enum data_owner owner;
  char *name, *object;      /* safe to print; the file or trace may be NULL */
  struct code_details call; /* the one that asked for the memory */
  uint64_t bytes;
  struct data_counts counts;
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
  /* The first machine that has PCAX; failing that, the first whose design served a load; or NULL. */
  const struct machine_profile *rival;
  struct problem_accesses problem_loads, problem_stores;
  struct problem_data *problem_data; /* by misses, most first */
  size_t problem_data_count;
  struct data_counts data_total;
};
