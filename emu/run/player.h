/* Plays one trace into the feed, in an address space of its own. */
#pragma once

#include "emu/run/run.h"
#include "emu/trace/fold.h"
#include "emu/trace/reader.h"
#include "emu/trace/ready_pages.h"

/* A large program has some thousands of combinations of registers. */
enum { OPERATION_CACHE_BITS = 15 };

struct player {
  struct run *run;
  struct source *source;
  struct trace_reader *reader;
  enum trace_format format;
  struct address_space *space;
  uint64_t played; /* instructions */
  bool ended, after_taken_branch;
  const char *next, *end;    /* the records at hand */
  uint64_t code_page;        /* whose descriptor is known, if any */
  uint64_t folded_code_page; /* its address */
  pte_t code_descriptor;
  struct cached_operation {
    uint64_t registers; /* an entry of zeros is right for a record with none */
    struct operation operation;
    bool touches_memory;
  } operations[1 << OPERATION_CACHE_BITS];
  struct ready_pages ready; /* while skipping */
  struct fold fold;
};

struct player *player_open(struct run *run, const char *path, struct error *error);
void player_close(struct player *player); /* it may be NULL */

/* Between run_resume and run_pause: adds this many instructions, unless the trace or the run ends first. */
bool player_play(struct player *player, uint64_t instructions, struct error *error);
