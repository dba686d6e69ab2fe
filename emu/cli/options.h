/* What the command line asks for. */
#pragma once

#include "emu/machine/config.h"
#include "emu/trace/record.h"
#include "guest/kernel/mm/memory.h"

#define UNLIMITED UINT64_MAX

enum { MOST_CORES = 64 };

enum page_choice { PAGES_ALL, PAGES_COUNT, PAGES_SYMBOL, PAGES_RANGE };

struct injection {
  enum page_event event;
  uint64_t first; /* it happens once this many instructions have run */
  uint64_t every; /* and then at this interval; 0 for once only */
  enum page_choice pages;
  uint64_t count;      /* PAGES_COUNT */
  char *symbol;        /* PAGES_SYMBOL */
  uint64_t start, end; /* PAGES_RANGE, without the end */
};

struct options {
  char **program;      /* PROGRAM and its arguments, ending with NULL; NULL with --trace */
  const char **traces; /* one for each of the first cores */
  size_t trace_count;
  enum trace_format trace_format;
  const char *record, *sysroot;
  char *found_sysroot; /* what `sysroot` points to, if it was found from the program's path */
  struct machine_config *machines;
  size_t machine_count;
  char **machine_files; /* those that -m named */
  size_t machine_file_count;
  struct injection *injections;
  size_t injection_count;
  uint64_t skip, warmup, count; /* count is UNLIMITED by default */
  uint64_t memory, seed;
  enum frame_policy frames;
  enum mm_policy mm;
  enum thp_mode thp;
  enum thp_size thp_size;
  unsigned cores;        /* simulated; at least 1 */
  unsigned broken_rules; /* enum broken_rule */
  unsigned threads;      /* host threads in all; 0 for as many as help */
  const char *log_page;  /* an address or a symbol */
  const char *json, *csv, *html;
  bool timing, roi, sample, profile, strace, quiet;
};

enum options_outcome { OPTIONS_RUN, OPTIONS_DONE /* --help or the like has been printed */, OPTIONS_REFUSED };

/* The options point into argv. Only OPTIONS_RUN leaves anything to free, though freeing is always safe. */
enum options_outcome options_parse(struct options *options, int argc, char **argv, struct error *error);
void options_free(struct options *options);

/* Whether an --inject has this event. */
bool options_inject(const struct options *options, enum page_event event);

/* The choices about memory, as the command line spells them. */
struct memory_names {
  const char *mm, *thp, *thp_size, *frames;
};

struct memory_names options_memory_names(const struct options *options);
