/* Everything that a run counts, at one moment or over a span; and arithmetic on all of it at once. */
#pragma once

#include "emu/run/results.h"

struct totals {
  struct run_counts run;
  struct machine_counts *machines;
  struct machine_counts *cores; /* [machine * core_count + core], straight after the machines */
  size_t machine_count;
  unsigned core_count;
};

/* All zeros. */
struct totals totals_create(size_t machine_count, unsigned core_count);
void totals_free(struct totals *totals);

/* Those given to one call have the same numbers of machines and cores. */
void totals_clear(struct totals *totals);
void totals_copy(struct totals *to, const struct totals *from);
void totals_add(struct totals *sum, const struct totals *part);
void totals_subtract(struct totals *whole, const struct totals *part);

/* Stretches the counts to another number of instructions. The load sites still add up to the loads, and the
 * parts of the cycles to their whole. */
void totals_stretch(struct totals *totals, uint64_t instructions);

/* Replaces what the kernel decides with its true counts. See emu/machine/kernel_counts.h. */
void totals_correct(struct totals *estimate, const struct totals *exact);

/* Whether the machines must be charged for the kernel's work between a sample's windows. */
static inline bool totals_kernel_cycles_are_exact(const struct totals *totals) {
  return totals->core_count == 1;
}

/* The loads of the load MPKI. */
static inline uint64_t totals_load_misses(const struct totals *totals, size_t machine) {
  const uint64_t *sites = totals->machines[machine].mmu.load_sites;
  return sites_missed(sites);
}
