/* Swap: page-sized slots, numbered from 1, in an unlinked host file that is made when first needed. */
#pragma once

#include "guest/kernel/mm/free_list.h"

struct swap {
  int host_fd;
  uint64_t capacity, highest_slot;
  struct free_list freed;
  char failure[512]; /* why the last write failed; empty if it did not */
};

void swap_init(struct swap *swap, uint64_t capacity);
void swap_destroy(struct swap *swap);

/* Writes a page to *slot, which it first takes if that is 0. False if swap or the host's disk is full. */
bool swap_write(struct swap *swap, uint64_t *slot, const void *page);
bool swap_read(const struct swap *swap, uint64_t slot, void *page);
void swap_give_back(struct swap *swap, uint64_t slot);

static inline uint64_t swap_slots_used(const struct swap *swap) {
  return swap->highest_slot - swap->freed.count;
}
