/* The free blocks of a buddy allocator. A block of order N is 2^N frames, aligned to its size. It is halved
 * to serve a smaller request, and joined again when both halves, the buddies, are free. */
#pragma once

#include "guest/kernel/mm/radix.h"
#include "mmu/pte.h"

#include <sys/queue.h>

enum { BUDDY_TOP_ORDER = HUGE_BITS - PAGE_BITS };

/* All zeros is one with no free block. */
struct buddy {
  LIST_HEAD(, buddy_block) free[BUDDY_TOP_ORDER + 1]; /* newest first */
  struct radix blocks;                                /* the same, by their first frames' numbers */
};

void buddy_destroy(struct buddy *buddy);
void buddy_give(struct buddy *buddy, uint64_t frame, unsigned order);

/* The start of the smallest free block that is large enough. 0 if there is none. */
uint64_t buddy_take(struct buddy *buddy, unsigned order);
