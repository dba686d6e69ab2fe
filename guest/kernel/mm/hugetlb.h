/* MAP_HUGETLB and SHM_HUGETLB: huge pages that are promised when they are mapped, and never split or swapped.
 *
 * Linux has them from a pool that the administrator fills. Here the pool is whatever is free, and empty under
 * --thp never. A mapping's backing holds its promised pages; a private one takes each out at its first fault.
 */
#pragma once

#include "guest/kernel/mm/backing.h"

/* The size of the pages that the flags of mmap or shmget ask for, or -EINVAL. */
int64_t hugetlb_requested_bytes(int flags);

/* A backing of whole pages, with no mapping yet. NULL if the pages cannot be promised. */
struct backing *hugetlb_create(struct memory *memory, uint64_t size, uint64_t page_bytes, bool promised);

/* The size of a mapping's pages: 4 KB unless it is hugetlb's. */
static inline uint64_t hugetlb_page_bytes(const struct mapping *mapping) {
  return mapping->backing ? mapping->backing->page_bytes : PAGE_BYTES;
}

static inline bool hugetlb_maps(const struct mapping *mapping) {
  return hugetlb_page_bytes(mapping) > PAGE_BYTES;
}

/* Whether either end of a range lies inside one of these pages. Calls refuse such a range. */
bool hugetlb_is_cut_by(const struct address_space *space, uint64_t start, uint64_t end);

/* The page to map at a fault: the one that is there, a copy of it, or a new one. NULL is a bus error. */
struct page *hugetlb_page_for_fault(struct address_space *space, const struct mapping *mapping,
                                    uint64_t address);
