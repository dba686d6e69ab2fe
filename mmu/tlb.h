/* A TLB: descriptors by ASID and page number. A page's set is its number modulo the number of sets. */
#pragma once

#include "lib/assoc.h"
#include "mmu/config.h"
#include "mmu/pte.h"

/* A page as the TLBs name it: its number, below the ASID. */
typedef uint64_t page_tag;

enum { TAG_ASID_SHIFT = 48 };
#define TAG_NUMBER (BIT(TAG_ASID_SHIFT) - 1)

static inline page_tag tag_of(uint16_t asid, uint64_t number) {
  return (uint64_t)asid << TAG_ASID_SHIFT | number;
}

struct tlb {
  struct assoc array;
};

static inline void tlb_init(struct tlb *tlb, struct geometry size) {
  assoc_init(&tlb->array, size.entries, size.ways);
}

static inline void tlb_free(struct tlb *tlb) { assoc_free(&tlb->array); }

static inline struct assoc_entry *tlb_set(const struct tlb *tlb, page_tag page) {
  return assoc_set(&tlb->array, page & TAG_NUMBER);
}

/* The cached descriptor, which becomes the most recent; or NULL. */
static inline pte_t *tlb_lookup(struct tlb *tlb, page_tag page) {
  struct assoc_entry *entry = assoc_touch(&tlb->array, tlb_set(tlb, page), page);
  return entry ? &entry->value : NULL;
}

/* Leaves recency alone. */
static inline bool tlb_holds(const struct tlb *tlb, page_tag page) {
  return assoc_peek(&tlb->array, tlb_set(tlb, page), page);
}

static inline void tlb_fill(struct tlb *tlb, page_tag page, pte_t pte) {
  assoc_put(&tlb->array, tlb_set(tlb, page), page, pte);
}

static inline void tlb_invalidate(struct tlb *tlb, page_tag page) {
  assoc_remove(&tlb->array, tlb_set(tlb, page), page);
}

static inline void tlb_invalidate_asid(struct tlb *tlb, uint16_t asid) {
  assoc_remove_matching(&tlb->array, ~TAG_NUMBER, tag_of(asid, 0));
}
