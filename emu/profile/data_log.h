/* Where in memory one machine's misses fall. It is written on that machine's thread, and keeps only what
 * cannot be found out later; data_names.h makes rows of it when the run ends. */
#pragma once

#include "emu/profile/numbering.h"
#include "emu/profile/summary.h"
#include "emu/symbols/variables.h"

/* A trace has no mappings, so its ranges are the pages that it missed on, cut at gaps as long as this. */
enum { TRACE_GAP = 2 << 20 };

/* A variable, a mapping as it was at the time, or a stretch of a trace's addresses. */
struct data_piece {
  struct data_location place;        /* for a variable, its offsets in the file */
  const struct variables *variables; /* if `place.object` is a file, or this is a file's .bss */
  const struct symbol *variable;
  struct data_counts counts;
};

struct data_log {
  struct numbering pieces; /* struct data_piece */
  struct numbering files;  /* struct variables *, by the address of the kernel's copy of the path */
};

struct data_log data_log_create(void);
void data_log_free(struct data_log *log);

/* The counts to which a miss at this address adds. They stay in place until the next call. */
struct data_counts *data_log_in_program(struct data_log *log, const struct address_space *space,
                                        uint64_t address);
struct data_counts *data_log_in_trace(struct data_log *log, const char *trace, uint64_t address);
