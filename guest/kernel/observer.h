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
  /* Access was cleared with no shootdown. Only the CPU emulator's own TLB must forget. May be NULL. */
  void (*cpu_tlb_stale)(void *context);
  /* A task has been made, or has become runnable. May be NULL. */
  void (*task_woken)(void *context, int task_id);
  /* What the kernel and the CPU do from now on is this task's, on this core. May be NULL. */
  void (*task_entered)(void *context, unsigned core, int task_id);
};

struct os_counts {
  uint64_t page_faults, syscalls, context_switches;
  uint64_t shootdowns, shootdowns_by_cause[SHOOTDOWN_CAUSES];
  uint64_t swap_outs, swap_ins; /* pages written to swap, and read from it */
  uint64_t file_writebacks, clean_drops;
  uint64_t flushes[SHOOTDOWN_SCOPES]; /* the shootdowns again, by scope */
  uint64_t major_faults;              /* those of page_faults that read swap or a file */
  uint64_t huge_pages, splits;        /* huge pages made, and split */
  uint64_t huge_requests_refused;     /* calls that asked for huge pages while --thp was never */
  uint64_t migrations;                /* of tasks between cores */
};
