/* One simulated machine, fed with batches of instructions: 1 to 64 cores, each with its MMU and designs. */
#pragma once

#include "emu/machine/config.h"
#include "emu/machine/stream.h"
#include "mmu/mmu.h"

/* A load or store whose page the CDTLB did not hold. */
struct cdtlb_miss {
  const struct request *request;
  page_tag page; /* with the ASID, in the size of the entry that served it */
  enum site site;
  const struct mmu *mmu; /* the core's, as the access has left it */
};

/* Called on whichever thread runs the machine, but never on two at once. */
struct miss_watcher {
  void (*missed)(void *context, const struct cdtlb_miss *miss);
  void *context;
};

/* The instruction that a machine is translating; after a breach, the one at which it stopped. */
struct machine_position {
  uint64_t pc;
  uint64_t instructions; /* those before this one, on all cores, skipped ones too */
  unsigned core;
};

struct kernel_work {
  uint64_t page_faults, major_faults /* among those */, syscalls, shootdowns, context_switches;
};

struct machine_options {
  bool timed;
  unsigned broken_rules, cores;
};

struct machine;

/* The configuration must outlive the machine. */
struct machine *machine_create(const struct machine_config *config, struct ram *ram,
                               const struct machine_options *options);
void machine_destroy(struct machine *machine);

const struct machine_config *machine_config(const struct machine *machine);
void machine_watch_misses(struct machine *machine, struct miss_watcher watcher);
void machine_watch_page(struct machine *machine, uint64_t address, void (*note)(void *, const char *, pte_t),
                        void *context);

/* What follows happens on this core, at first core 0. It waits until the task has last run or been woken. */
void machine_enter(struct machine *machine, unsigned core, int task_id);

/* The current core has made a task runnable. */
void machine_wake(struct machine *machine, int task_id);

/* Only the last step of a batch may need Access or Dirty set; machine_commit must follow before the next. */
void machine_consume(struct machine *machine, const struct batch *batch);
void machine_commit(struct machine *machine);

/* The current core has run these instructions with no model. */
void machine_skip(struct machine *machine, uint64_t instructions);

void machine_switch_space(struct machine *machine, struct translation_base base);
void machine_shootdown(struct machine *machine, const struct shootdown *shootdown);
void machine_descriptor_filled(struct machine *machine);

/* The machine as a consumer of batches, switches and shootdowns. */
struct consumer machine_consumer(struct machine *machine);

/* The kernel has done this much work since the last instruction. */
void machine_charge(struct machine *machine, const struct kernel_work *work);

/* Totals since the machine was made. The machine's are its cores' sums, but its cycles are the latest core's.
 */
struct machine_counts machine_read_counts(const struct machine *machine);
struct machine_counts machine_read_core_counts(const struct machine *machine, unsigned core);
struct machine_position machine_position(const struct machine *machine);

/* NULL if there has been none. After a breach, the machine consumes nothing more. */
const struct breach *machine_breach(const struct machine *machine);
