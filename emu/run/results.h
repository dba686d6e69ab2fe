/* What a run measured: the input of every report. */
#pragma once

#include "emu/machine/config.h"
#include "guest/kernel/observer.h"

struct profile_summary;

/* Every member is a uint64_t. */
struct run_counts {
  uint64_t instructions, loads, stores;
  struct os_counts os;
};

/* Running totals at the end of one of the spans into which the measured instructions are cut. */
struct timeline_point {
  uint64_t instructions, shootdowns;
  uint64_t *load_misses; /* for each machine: loads served by the STLB or a walk */
  uint64_t *cycles;      /* likewise; all 0 without timing */
};

/* A marked region of --roi, over all the times that it was entered. */
struct region {
  char *name; /* the guest's bytes, so not safe to print */
  uint64_t entries;
  struct run_counts run_counts;
  struct machine_counts *machine_counts;
};

/* The low and high ends of one machine's 95% intervals. The speed-up is the baseline's cycles over this
 * machine's. Both ends are NAN where there are no cycles. */
struct intervals {
  double ipc[2], load_mpki[2], speedup[2];
};

struct results {
  int exit_status;
  const char *ending; /* "exit", "signal", "count", "end of trace", "cut trace" or "interrupt" */
  uint64_t executed;  /* all instructions, with those that were skipped or only warmed the machines */
  struct os_counts executed_os; /* likewise, of the whole run */
  struct run_counts measured;
  struct machine_counts *machines;    /* in the order of the options' machines */
  struct machine_counts *core_counts; /* [machine * cores + core] */
  struct region *regions;             /* in the order in which they were first entered */
  size_t region_count;
  /* With --sample, the counts above are estimates for all of `measured.instructions`. If the windows hold as
   * many, the run was too short to sample, and was measured whole. */
  struct {
    uint64_t windows, measured_instructions;
  } sampling;
  struct intervals *intervals; /* for each machine; NULL without --sample */
  char **unsupported_syscalls; /* ends with NULL */
  struct timeline_point *timeline;
  size_t timeline_length;
  struct profile_summary *profile; /* NULL without --profile */
  struct {
    double seconds;
    uint64_t peak_memory_bytes;
    unsigned threads;
  } host;
};
