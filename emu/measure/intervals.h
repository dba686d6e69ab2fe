/* How far a sample's estimates may be from the full run's figures. docs/sampling.md gives the method. */
#pragma once

#include "emu/measure/totals.h"

#define NO_WINDOW SIZE_MAX

enum quantity { QUANTITY_CYCLES, QUANTITY_LOAD_MISSES, QUANTITIES };

struct sampled_window {
  uint64_t instructions;
  uint64_t stands_for;         /* instructions that were not measured */
  size_t previous;             /* the window before it in its region, or NO_WINDOW */
  double (*rates)[QUANTITIES]; /* for each machine: what has to be estimated, per instruction */
};

/* What the windows of a run showed. It starts as all zeros. */
struct evidence {
  struct sampled_window *windows;
  size_t count;
  uint64_t cut_windows; /* by the end of the run; they count as measured, and stand for nothing more */
  uint64_t measured_instructions;
};

void evidence_free(struct evidence *evidence);

/* Adds a whole window, and returns its number. */
size_t evidence_add(struct evidence *evidence, const struct totals *window, size_t previous);

/* The window stands for this many more instructions. */
void evidence_extend(struct evidence *evidence, size_t number, uint64_t instructions);

/* `estimate` is the whole run's. */
struct intervals intervals_of(const struct evidence *evidence, const struct totals *estimate, size_t machine);
