/* LDSMAX, LDSMIN, LDUMAX and LDUMIN of fewer than 64 bits. Unicorn compares them as 64-bit values, with the
 * wrong signs and with the register's upper bits, so they are carried out here. */
#pragma once

#include "guest/kernel/registers.h"

static inline bool min_max_is_narrow(uint32_t word) {
  return (word & 0x3f20cc00) == 0x38204000 && word >> 30 != 3;
}

/* With its tag. False if it is misaligned. */
bool min_max_address(uint32_t word, const struct registers *registers, uint64_t *address);

/* Updates the host's `cell` and the registers, and steps over the instruction. */
void min_max_emulate(uint32_t word, struct registers *registers, void *cell);
