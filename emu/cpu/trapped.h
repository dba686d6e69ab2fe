/* The instructions that trap at EL0 and are served on the spot, as Linux serves them. */
#pragma once

#include "emu/cpu/cpu.h"

/* Carries out the instruction and steps over it. False if it is truly undefined. */
bool trapped_emulate(uint32_t word, struct registers *registers, const struct cpu_config *config);
