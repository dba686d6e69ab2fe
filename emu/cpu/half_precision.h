/* Unicorn ends the whole process when it meets an unallocated opcode in two groups of half-precision SIMD. */
#pragma once

#include "lib/util.h"

bool half_precision_is_unallocated(uint32_t word);
