/* What a machine is made of, for this folder alone. */
#pragma once

#include "core/core.h"
#include "emu/machine/champsim_walk.h"
#include "emu/machine/machine.h"
#include "mmu/group.h"

#define NO_BLOCK UINT64_MAX

/* One of the machine's cores, with all that it does not share. */
struct processor {
  struct core *core;
  uint64_t block; /* the virtual block that fetch is in */
  struct translation_route fetch_route;
  uint64_t instructions, skipped; /* the second counts only from the first on */
  uint64_t shootdown_cycles;
  uint64_t owed_cycles; /* for shootdowns that have yet to be charged */
  struct mmu mmu;
  struct champsim_walk champsim_walk;
};

struct machine {
  struct processor *current;
  struct machine_position position;            /* of `first_step`, while steps are being run */
  const struct step *first_step, *translating; /* the second is NULL between runs of steps */
  struct miss_watcher watcher;
  const struct breach *breach;
  const struct machine_config *config;
  struct processor *processors;
  struct uncore *uncore;
  struct mmu_group group;
  core_set in_debt;         /* the cores that owe cycles */
  int task_id;              /* the current core's */
  struct assoc task_clocks; /* with several cores: for each task, the cycle before which it cannot run */
};

/* Makes the cores that owe cycles for shootdowns pay, but returns the current core's debt instead. */
uint64_t machine_settle_debts(struct machine *machine, bool forgives);
