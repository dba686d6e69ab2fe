/* One simulated machine's settings, and all that it counts. */
#pragma once

#include "core/config.h"
#include "mmu/pte.h"
#include "pcax/config.h"

/* Cycles charged for the kernel's work, whose instructions are not simulated. */
struct os_costs {
  uint64_t fault_cycles, syscall_cycles, shootdown_cycles, switch_cycles;
};

/* Picojoules for one read and one write. Negative: not set, so the paper's Table III decides. */
struct energy_cost {
  double read, write;
};

struct energy_config {
  struct energy_cost cdtlb, stlb, psc[PSC_LEVELS], pcat1, pcat2;
  double walk_reference;
};

enum walk_reads { WALK_READS_REAL, WALK_READS_CHAMPSIM };

struct machine_config {
  char *name;
  struct mmu_config mmu;
  struct pcax_config pcax;
  struct core_config core;
  enum walk_reads walk_reads;
  struct os_costs os;
  struct energy_config energy;
};

/* Every member is a uint64_t, so that a span of a run is the difference of two of these. */
struct machine_counts {
  struct mmu_counts mmu;
  struct pcax_counts pcax;
  struct core_counts core;
  uint64_t shootdown_cycles;
};

/* An entry covers more than the tables' 4 KB. Only its sites, load MPKI and translation CPI mean something.
 */
static inline bool machine_is_what_if(const struct machine_config *config) {
  return config->mmu.page_size > PAGE_BYTES;
}
