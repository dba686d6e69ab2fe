/* What a machine is made of, for this folder alone. */
#pragma once

#include "core/core.h"
#include "emu/machine/champsim_walk.h"
#include "emu/machine/machine.h"

#define NO_BLOCK UINT64_MAX

static_assert((int)CODE_BLOCK_BITS == (int)BLOCK_BITS, "access-PCAT bits live in the core's cache blocks");

struct machine {
  const struct machine_config *config;
  struct core *core;
  bool has_pcax;
  uint64_t block; /* the virtual block that fetch is in */
  struct translation_route fetch_route;
  struct machine_position position;
  uint64_t period_ends; /* at this many instructions */
  uint64_t shootdown_cycles;
  struct miss_watcher watcher;
  struct pcax pcax;
  struct mmu mmu;
  struct champsim_walk champsim_walk;
};
