/* What all TLB prefetchers have in common: a buffer beside one TLB, and the walks that fill it.
 *
 * A prefetcher declares `.needs = &prefetch_design`, and learns and predicts in its `miss` hook. */
#pragma once

#include "mmu/mmu.h"

extern const struct design prefetch_design;

/* Whether the prefetcher stands beside this TLB. */
bool prefetch_stands_beside(const struct unit *prefetcher, enum level level);

/* The page that missed, however large: its first 4 KB and how many it has. */
struct missed_page {
  uint64_t first, count;
};

struct missed_page prefetch_missed_page(const struct unit *prefetcher, const struct request *request,
                                        const struct translation *translation);

/* Brings the page with this number into the buffer, on behalf of the access that missed. It is dropped if
 * the buffer or its TLB has it, or if its descriptor is invalid or lacks Access. It never faults, sets no
 * bit, and changes no TLB. */
void prefetch_page(struct unit *prefetcher, uint64_t number, struct translation *cause);
