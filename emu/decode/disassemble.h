/* An A64 instruction as text. */
#pragma once

#include "lib/util.h"

/* It is ".inst 0x..." if the word is undefined, or newer than this Capstone. The caller frees it. */
char *disassemble(uint32_t word, uint64_t address);
