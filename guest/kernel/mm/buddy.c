#include "guest/kernel/mm/buddy.h"

#include <stdlib.h>

struct buddy_block {
  uint64_t number; /* of its first frame */
  unsigned order;
  LIST_ENTRY(buddy_block) link;
};

static void add_block(struct buddy *buddy, uint64_t number, unsigned order) {
  struct buddy_block *block = xcalloc(1, sizeof *block);
  *block = (struct buddy_block){.number = number, .order = order};
  LIST_INSERT_HEAD(&buddy->free[order], block, link);
  radix_set(&buddy->blocks, number, block);
}

static void remove_block(struct buddy *buddy, struct buddy_block *block) {
  LIST_REMOVE(block, link);
  radix_remove(&buddy->blocks, block->number);
  free(block);
}

void buddy_destroy(struct buddy *buddy) {
  struct buddy_block *block;
  for (uint64_t number = 0; (block = radix_next(&buddy->blocks, &number));) remove_block(buddy, block);
}

void buddy_give(struct buddy *buddy, uint64_t frame, unsigned order) {
  uint64_t number = page_of(frame);
  for (; order < BUDDY_TOP_ORDER; number &= ~BIT(order++)) {
    struct buddy_block *other = radix_get(&buddy->blocks, number ^ BIT(order));
    if (!other || other->order != order) break;
    remove_block(buddy, other);
  }
  add_block(buddy, number, order);
}

uint64_t buddy_take(struct buddy *buddy, unsigned order) {
  for (unsigned larger = order; larger <= BUDDY_TOP_ORDER; larger++) {
    struct buddy_block *block = LIST_FIRST(&buddy->free[larger]);
    if (!block) continue;
    uint64_t number = block->number;
    remove_block(buddy, block);
    for (unsigned half = order; half < larger; half++) add_block(buddy, number + BIT(half), half);
    return number << PAGE_BITS;
  }
  return 0;
}
