/* How the kernel tells the hardware around it what it has done, and what it counts. */
#pragma once

#include "mmu/shootdown.h"

struct kernel_observer {
  void *context;
  /* A valid descriptor has changed. */
  void (*shootdown)(void *context, const struct shootdown *shootdown);
  /* An invalid descriptor has been filled, which needs no shootdown. */
  void (*descriptor_filled)(void *context, uint16_t asid, uint64_t address);
  /* The kernel has written to a frame or freed it, so code that was translated from it is stale. */
  void (*frame_changed)(void *context, uint64_t frame);
};

struct os_counts {
  uint64_t page_faults, syscalls, context_switches;
  uint64_t shootdowns, shootdowns_by_cause[SHOOTDOWN_CAUSES];
  uint64_t swap_outs, swap_ins; /* pages written to swap, and read from it */
  uint64_t file_writebacks, clean_drops;
};
