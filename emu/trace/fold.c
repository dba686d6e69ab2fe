#include "emu/trace/fold.h"

/* Kernels lie where dropping the top bits would put them over a program or its stack. This takes them to
 * parts that Linux leaves empty on x86-64 and arm64, and keeps neighbours together. */
enum { AWAY_FROM_PROGRAMS = 0x6000 };

bool fold_moved_address(struct fold *fold, uint64_t *address) {
  uint64_t region = *address >> FOLD_REGION_BITS;
  uint64_t wanted = region < FOLD_REGIONS ? region : region ^ AWAY_FROM_PROGRAMS;
  for (uint64_t tried = 0; tried < FOLD_REGIONS; tried++) {
    uint64_t place = (wanted + tried) % FOLD_REGIONS;
    if (fold->tenants[place] && fold->tenants[place] != region + 1) continue;
    fold->tenants[place] = region + 1;
    *address = place << FOLD_REGION_BITS | *address % BIT(FOLD_REGION_BITS);
    return true;
  }
  return false;
}
