/* One simulated machine's settings, and all that it counts. */
#pragma once

#include "core/config.h"
#include "mmu/config.h"
#include "mmu/pte.h"

#define LIKE_OTHER_FAULTS UINT64_MAX

/* Cycles charged for the kernel's work, whose instructions are not simulated. */
struct os_costs {
  uint64_t fault_cycles, major_fault_cycles, syscall_cycles, shootdown_cycles, switch_cycles;
};

/* What a shootdown costs beyond the kernel's own work. shootdowns.c says who pays. */
struct shootdown_costs {
  uint64_t tlbi_cycles, broadcast_cycles, send_cycles, interrupt_cycles;
};

enum walk_reads { WALK_READS_REAL, WALK_READS_CHAMPSIM };

struct machine_config {
  char *name;
  struct core_config core;
  enum walk_reads walk_reads;
  struct os_costs os;
  struct shootdown_costs shootdown;
  struct mmu_config mmu;
};

/* Every member is a uint64_t, so that a span of a run is the difference of two of these. */
struct machine_counts {
  uint64_t instructions;
  struct mmu_counts mmu;
  struct core_counts core;
  uint64_t shootdown_cycles;
};

/* An entry covers more than the tables' 4 KB. Only its sites, load MPKI and translation CPI mean something.
 */
static inline bool machine_is_what_if(const struct machine_config *config) {
  return config->mmu.page_size > PAGE_BYTES;
}

/* The blocks that can carry a design's marks. */
static inline uint64_t machine_code_blocks(const struct machine_config *config) {
  return (config->core.l1i.size + config->core.l2.size) / BLOCK_BYTES;
}
