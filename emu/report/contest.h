/* Which machines a run has shown to be better than which. */
#pragma once

#include "emu/report/figures.h"
#include "mmu/design.h"

#define NO_MACHINE SIZE_MAX

/* A smaller difference is a tie. */
#define TIE_PERCENT 0.1

/* Machines compete by `measure`, FIGURE_CYCLES or FIGURE_LOAD_MPKI. One that never misses is no entrant. */
struct contest {
  const struct report *report;
  enum figure measure;
  size_t entrants, first; /* `first` is the earliest on the command line */
  size_t best;
  size_t leaders, other_leader; /* the best, and those that it does not beat */
  size_t chaser;                /* the best of the rest */
};

struct contest contest_hold(const struct report *report);

/* By more than a tie; in a sample, also by more than their intervals. */
bool contest_beats(const struct report *report, enum figure measure, size_t winner, size_t loser);

/* The design that never misses, or NULL if the program has none. */
const struct design *contest_bound_design(void);

/* Whether two machines are alike but for how they translate data, so that this explains their cycles. */
bool contest_differ_only_in_translation(const struct machine_config *a, const struct machine_config *b);

/* A machine that never misses, and is otherwise like this one; or NO_MACHINE. */
size_t contest_bound_of(const struct report *report, size_t machine);
