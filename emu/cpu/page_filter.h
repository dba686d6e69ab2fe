/* A set of pages or frames that is quick to empty. It may seem to hold one that was never added. */
#pragma once

#include "mmu/pte.h"

enum { PAGE_FILTER_BITS = 1 << 14 };

struct page_filter {
  uint64_t words[PAGE_FILTER_BITS / 64];
};

static inline void page_filter_add(struct page_filter *filter, uint64_t address) {
  filter->words[page_of(address) % PAGE_FILTER_BITS / 64] |= BIT(page_of(address) % 64);
}

static inline bool page_filter_may_hold(const struct page_filter *filter, uint64_t address) {
  return filter->words[page_of(address) % PAGE_FILTER_BITS / 64] & BIT(page_of(address) % 64);
}
