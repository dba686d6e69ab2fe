/* A task's user-mode registers. */
#pragma once

#include "lib/util.h"

struct registers {
  uint64_t x[31], sp, pc;
  uint64_t nzcv; /* the flags, in bits 31 to 28 */
  uint64_t tpidr;
  uint32_t fpsr, fpcr;
  unsigned __int128 v[32];
};
