/* The Recent PCAT Accesses buffer: a few translations read from the PCAT1, first in, first out. */
#pragma once

#include "mmu/tlb.h"

struct rpa {
  struct assoc array; /* one set, never touched, so its order is that of insertion */
};

static inline void rpa_init(struct rpa *rpa, uint32_t entries) { assoc_init(&rpa->array, entries, entries); }
static inline void rpa_free(struct rpa *rpa) { assoc_free(&rpa->array); }
static inline void rpa_empty(struct rpa *rpa) { assoc_clear(&rpa->array); }

static inline const pte_t *rpa_find(const struct rpa *rpa, page_tag page) {
  const struct assoc_entry *entry = assoc_peek(&rpa->array, rpa->array.entries, page);
  return entry ? &entry->value : NULL;
}

/* A page that is there already is not added again. Returns whether this one was. */
static inline bool rpa_add(struct rpa *rpa, page_tag page, pte_t pte) {
  if (rpa_find(rpa, page)) return false;
  assoc_insert(&rpa->array, rpa->array.entries, page, pte);
  return true;
}
