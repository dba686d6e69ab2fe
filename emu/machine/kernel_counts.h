/* The counts of a machine that the kernel's doings alone decide. Machines hear of those while instructions
 * are skipped too, so --sample need not estimate them. */
#pragma once

#include "emu/machine/config.h"

/* Puts those of `exact` in place of the estimate's own. The kernel's cycles are among them only if
 * `kernel_was_charged`: that takes one core, since the cycles of several overlap. */
void kernel_counts_replace(struct machine_counts *estimate, const struct machine_counts *exact,
                           bool kernel_was_charged);
