/* The time that cores lose when they fight over a line.
 *
 * Real cores pass such a line back and forth many times while one turn lasts here, and in turns it would move
 * only once. So a core that takes a line from a writer that ran at the same time also pays for the times that
 * the writer would have taken it back. This is time alone: no cache's contents and no count depend on it. */
#pragma once

#include "lib/util.h"

/* A core's stores to the line, from when it got it. */
struct spell {
  uint64_t core_bit, writes, first, last;
};

struct contest {
  uint64_t block;
  struct spell spell;       /* the latest in which there was a store */
  uint64_t latest_write;    /* by any core's clock */
  uint64_t writers[2];      /* the cores that have written in this round, and in the one before */
  uint64_t holder, arrival; /* the core that took it last, and when that last got it */
  uint64_t losses, wait;    /* how often the holder will yet lose it, and how long it then takes to return */
  uint8_t heat, accesses; /* for how many more moves the writers count as rivals; accesses since it arrived */
  bool holder_wrote;
};

/* A core asked another for a block in `cycle`. One move between cores takes `trip` cycles. */
void contest_enter(struct contest *contest, uint64_t block, uint64_t core_bit, uint64_t cycle, uint64_t trip);

/* The holder uses the line. Returns when it has it. */
uint64_t contest_access(struct contest *contest, uint64_t cycle);

/* That access was a store, or an atomic. */
void contest_note_write(struct contest *contest, uint64_t cycle, bool atomic);
