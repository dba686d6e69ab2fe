/* The descriptors that the hook has found ready for a load or a store, so that it need not walk again.
 *
 * It is no TLB: it is emptied whenever the kernel or a walker could have changed any descriptor, shootdown or
 * not. So what it gives is what a fresh walk would. */
#pragma once

#include "mmu/pte.h"

#include <string.h>

enum { READY_PAGES = 256 };

/* A key has the page, which an untagged address gives in 44 bits, and above it the epoch. Zeroed, it must
 * forget once before it is used. */
#define READY_PAGES_EPOCH BIT(56 - PAGE_BITS)

struct ready_pages {
  uint64_t epoch;
  struct ready_page {
    uint64_t key;
    pte_t descriptor;
  } entries[READY_PAGES][2]; /* by ACCESS_LOAD and ACCESS_STORE */
};

static inline void ready_pages_forget(struct ready_pages *pages) {
  pages->epoch += READY_PAGES_EPOCH;
  if (likely(pages->epoch)) return;
  memset(pages->entries, 0, sizeof pages->entries);
  pages->epoch = READY_PAGES_EPOCH;
}

static inline void ready_pages_add(struct ready_pages *pages, uint64_t address, enum access_kind kind,
                                   pte_t descriptor) {
  pages->entries[page_of(address) % READY_PAGES][kind] =
      (struct ready_page){page_of(address) | pages->epoch, descriptor};
}

static inline bool ready_pages_find(const struct ready_pages *pages, uint64_t address, enum access_kind kind,
                                    pte_t *descriptor) {
  const struct ready_page *entry = &pages->entries[page_of(address) % READY_PAGES][kind];
  *descriptor = entry->descriptor;
  return entry->key == (page_of(address) | pages->epoch);
}
