/* One simulated machine: an MMU, perhaps PCAX, and a core, fed with batches of instructions. */
#pragma once

#include "emu/machine/config.h"
#include "emu/machine/stream.h"
#include "pcax/pcax.h"

/* A load that the CDTLB did not hold: its site is the STLB, a walk or PCAT-M. */
struct cdtlb_miss {
  uint64_t pc, physical_pc;
  page_tag page; /* with the ASID, in the machine's page size */
  enum site site;
  enum entry_place entry; /* on a PCAX machine, unless the site is PCAT-M; such a miss overwrites the entry */
  page_tag entry_page;    /* the page number that this entry named */
  uint64_t flushes;       /* how often the PCATs have been emptied so far, for any reason */
};

/* Called on whichever thread runs the machine, but never on two at once. */
struct miss_watcher {
  void (*missed)(void *context, const struct cdtlb_miss *miss);
  void *context;
};

/* The instruction that a machine is translating; after a breach, the one at which it stopped. */
struct machine_position {
  uint64_t pc;
  uint64_t instructions; /* those before this one, since the machine was made */
};

struct kernel_work {
  uint64_t page_faults, syscalls, shootdowns, context_switches;
};

struct machine;

/* The configuration must outlive the machine. */
struct machine *machine_create(const struct machine_config *config, struct ram *ram, bool timed,
                               unsigned broken_rules);
void machine_destroy(struct machine *machine);

const struct machine_config *machine_config(const struct machine *machine);
void machine_watch_misses(struct machine *machine, struct miss_watcher watcher);
void machine_watch_page(struct machine *machine, uint64_t address, void (*note)(void *, const char *, pte_t),
                        void *context);

/* Only the last step of a batch may need Access or Dirty set; machine_commit must follow before the next. */
void machine_consume(struct machine *machine, const struct batch *batch);
void machine_commit(struct machine *machine);

void machine_switch_space(struct machine *machine, struct translation_base base);
void machine_shootdown(struct machine *machine, const struct shootdown *shootdown);
void machine_descriptor_filled(struct machine *machine);

/* The machine as a consumer of batches, switches and shootdowns. */
struct consumer machine_consumer(struct machine *machine);

/* The kernel has done this much work since the last instruction. */
void machine_charge(struct machine *machine, const struct kernel_work *work);

/* Totals since the machine was made. */
struct machine_counts machine_read_counts(const struct machine *machine);
struct machine_position machine_position(const struct machine *machine);

/* NULL if there has been none. After a breach, the machine consumes nothing more. */
const struct breach *machine_breach(const struct machine *machine);
