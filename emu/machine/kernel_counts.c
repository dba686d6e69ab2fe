#include "emu/machine/kernel_counts.h"

#include "mmu/registry.h"

void kernel_counts_replace(struct machine_counts *estimate, const struct machine_counts *exact,
                           bool kernel_was_charged) {
  estimate->mmu.remote_shootdowns = exact->mmu.remote_shootdowns;
  for (size_t i = 0; i < registry_counter_count(); i++)
    if (registry_counter(i)->follows_kernel) estimate->mmu.designs[i] = exact->mmu.designs[i];
  if (!kernel_was_charged) return;
  estimate->shootdown_cycles = exact->shootdown_cycles;
  estimate->core.cycles += exact->core.cycle_parts[CYCLES_KERNEL] - estimate->core.cycle_parts[CYCLES_KERNEL];
  estimate->core.cycle_parts[CYCLES_KERNEL] = exact->core.cycle_parts[CYCLES_KERNEL];
}
