/* Fits a trace's 64-bit addresses into the 48 bits that the page tables translate.
 *
 * Each 4 GB region that the trace touches gets a region of its own, so no two addresses meet and the low 32
 * bits stay. A region below 2^48 stays where it is, unless one from above was put there first. */
#pragma once

#include "mmu/pte.h"

enum { FOLD_REGION_BITS = 32, FOLD_REGIONS = 1 << (ADDRESS_BITS - FOLD_REGION_BITS) };

/* Starts as all zeros. */
struct fold {
  uint64_t tenants[FOLD_REGIONS]; /* 1 + the number of the trace's region that is there; 0 if free */
};

bool fold_moved_address(struct fold *fold, uint64_t *address);

/* Changes an address in place. False if every region is taken. */
static inline bool fold_address(struct fold *fold, uint64_t *address) {
  uint64_t region = *address >> FOLD_REGION_BITS;
  return likely(fold->tenants[region % FOLD_REGIONS] == region + 1 && region < FOLD_REGIONS) ||
         fold_moved_address(fold, address);
}
