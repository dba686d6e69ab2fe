/* The instructions that trap at EL0 and are served on the spot, as Linux serves them. */
#pragma once

#include "emu/cpu/cpu.h"

/* YIELD or WFE. */
static inline bool trapped_is_yield(uint32_t word) { return word == 0xd503203f || word == 0xd503205f; }

/* Whether a word is made to trap, although Unicorn would run it or fail on it. */
bool trapped_is_withheld(uint32_t word);

/* Carries out the instruction and steps over it. False if it is truly undefined. */
bool trapped_emulate(uint32_t word, struct registers *registers, const struct cpu_config *config);
