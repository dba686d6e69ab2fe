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
};

struct results {
  int exit_status;
  const char *ending; /* "exit", "signal", "count", "end of trace" or "interrupt" */
  uint64_t executed;  /* all instructions, with those that were skipped or only warmed the machines */
  struct run_counts measured;
  struct machine_counts *machines; /* in the order of the options' machines */
  char **unsupported_syscalls;     /* ends with NULL */
  struct timeline_point *timeline;
  size_t timeline_length;
  struct profile_summary *profile; /* NULL without --profile */
  struct {
    double seconds;
    uint64_t peak_memory_bytes;
    unsigned threads;
  } host;
};
