/* A TLB, or any other cache of translations, with entries of mixed sizes.
 *
 * An entry's set is its number, in its own size, modulo the number of sets. A lookup does not know the size,
 * so it tries one set for each size that the TLB holds, smallest first. */
#pragma once

#include "lib/assoc.h"
#include "lib/inlining.h"
#include "lib/random.h"
#include "mmu/config.h"
#include "mmu/entry.h"
#include "mmu/shootdown.h"

struct tlb {
  struct assoc array; /* under LRU a set is in order of use, and under FIFO in order of arrival */
  bool is_plain;      /* it is LRU, and holds 4 KB pages alone */
  uint8_t probes;     /* sets that a lookup reads if it tries every size */
  uint16_t spans;     /* a bit for each size that it holds; that of 4 KB is always set */
  enum replacement replacement;
  uint32_t held[SPANS]; /* entries of each larger size */
  bool *tree;           /* pseudo-LRU's bits, `ways` for each set */
  struct random random;
};

/* With no entries, it holds nothing and every lookup misses. */
void tlb_init(struct tlb *tlb, struct geometry size, enum replacement replacement);
void tlb_free(struct tlb *tlb);

static inline bool tlb_exists(const struct tlb *tlb) { return tlb->array.entries; }

static inline struct assoc_entry *tlb_set(const struct tlb *tlb, page_tag tag) {
  return assoc_set(&tlb->array, tag & TAG_PAGE);
}

static inline struct tlb_entry tlb_entry_at(const struct assoc_entry *way) {
  return way ? (struct tlb_entry){way->key, way->value} : (struct tlb_entry){0};
}

/* The general ways of the two below. */
struct assoc_entry *tlb_search(const struct tlb *tlb, page_tag page);
struct assoc_entry *tlb_search_and_touch(struct tlb *tlb, page_tag page);

/* The entry that covers a page. A lookup is a use of it, for replacement, and a peek is not. */
static ALWAYS_INLINE struct tlb_entry tlb_lookup(struct tlb *tlb, page_tag page) {
  return tlb_entry_at(likely(tlb->is_plain) ? assoc_touch(&tlb->array, tlb_set(tlb, page), page)
                                            : tlb_search_and_touch(tlb, page));
}

static inline struct tlb_entry tlb_peek(const struct tlb *tlb, page_tag page) {
  return tlb_entry_at(likely(tlb->spans == 1) ? assoc_peek(&tlb->array, tlb_set(tlb, page), page)
                                              : tlb_search(tlb, page));
}

/* How many sets a lookup reads, one after another, until it has `found`, which may be no entry. */
unsigned tlb_probes_to_find(const struct tlb *tlb, struct tlb_entry found);

/* Adds an entry, or replaces the one with its tag. Returns the victim, if there was one. */
struct tlb_entry tlb_fill(struct tlb *tlb, struct tlb_entry entry);

/* Whether tlb_fill would need a victim. */
bool tlb_must_evict_for(const struct tlb *tlb, page_tag tag);

void tlb_remove(struct tlb *tlb, page_tag tag);
void tlb_clear(struct tlb *tlb);

/* Removes each entry of an address space that reaches into the pages `first` to `last`. */
void tlb_remove_pages(struct tlb *tlb, uint16_t asid, uint64_t first, uint64_t last);
void tlb_shootdown(struct tlb *tlb, const struct shootdown *shootdown);

/* After the array has been written from outside, as the exhaustive check does. */
void tlb_recount(struct tlb *tlb);
