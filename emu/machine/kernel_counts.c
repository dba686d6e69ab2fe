#include "emu/machine/kernel_counts.h"

void kernel_counts_replace(struct machine_counts *estimate, const struct machine_counts *exact,
                           bool kernel_was_charged) {
  estimate->pcax.flushes[PCAX_FLUSH_SHOOTDOWN] = exact->pcax.flushes[PCAX_FLUSH_SHOOTDOWN];
  estimate->pcax.flushes[PCAX_FLUSH_SWITCH] = exact->pcax.flushes[PCAX_FLUSH_SWITCH];
  if (!kernel_was_charged) return;
  estimate->shootdown_cycles = exact->shootdown_cycles;
  estimate->core.cycles += exact->core.cycle_parts[CYCLES_KERNEL] - estimate->core.cycle_parts[CYCLES_KERNEL];
  estimate->core.cycle_parts[CYCLES_KERNEL] = exact->core.cycle_parts[CYCLES_KERNEL];
}
