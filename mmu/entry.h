/* A cached translation of any size: a tag that says which pages it covers, and the first one's descriptor.
 *
 *    63  48  47    40  39  36  35     0
 *  |  ASID  | absent | span  | number |
 *
 * It covers 2^span pages of 4 KB, and `number` counts in that size. So a 4 KB page's tag is its ASID and its
 * page number. An entry that coalesces small pages may lack some: `absent` has a bit for each eighth. */
#pragma once

#include "mmu/pte.h"

typedef uint64_t page_tag;

enum { TAG_SPAN_SHIFT = 36, TAG_ABSENT_SHIFT = 40, TAG_ASID_SHIFT = 48 };
enum { EIGHTHS_SPAN = 3, SPANS = HUGE_BITS - PAGE_BITS + 1 };
#define TAG_NUMBER (BIT(TAG_ASID_SHIFT) - 1) /* all but the ASID */
#define TAG_PAGE (BIT(TAG_SPAN_SHIFT) - 1)
#define TAG_ABSENT (UINT64_C(0xff) << TAG_ABSENT_SHIFT)

/* With a `pte` of 0, it is no entry. */
struct tlb_entry {
  page_tag tag;
  pte_t pte;
};

static inline page_tag tag_of(uint16_t asid, uint64_t number) {
  return (uint64_t)asid << TAG_ASID_SHIFT | number;
}

static inline uint16_t tag_asid(page_tag tag) { return tag >> TAG_ASID_SHIFT; }
static inline unsigned tag_span(page_tag tag) { return tag >> TAG_SPAN_SHIFT & 0xf; }
static inline uint64_t tag_pages(page_tag tag) { return BIT(tag_span(tag)); }
static inline uint64_t tag_first_page(page_tag tag) { return (tag & TAG_PAGE) << tag_span(tag); }

/* Below, `page` is always the tag of one 4 KB page. This gives that of the 2^span pages around it. */
static inline page_tag tag_around(page_tag page, unsigned span) {
  return (page & ~TAG_NUMBER) | (uint64_t)span << TAG_SPAN_SHIFT | (page & TAG_PAGE) >> span;
}

static inline bool tag_covers(page_tag tag, page_tag page) {
  unsigned span = tag_span(tag), eighth = (page << EIGHTHS_SPAN >> span) % 8;
  return tag_around(page, span) == (tag & ~TAG_ABSENT) && !(tag & BIT(TAG_ABSENT_SHIFT + eighth));
}

static inline pte_t pte_moved_by(pte_t pte, int64_t pages) {
  return (pte & ~PTE_ADDRESS) | ((pte + (uint64_t)pages * PAGE_BYTES) & PTE_ADDRESS);
}

/* The entry for the 2^span pages around `page`, whose descriptor is `pte`. */
static inline struct tlb_entry entry_around(page_tag page, pte_t pte, unsigned span) {
  return (struct tlb_entry){tag_around(page, span), pte_moved_by(pte, -(int64_t)(page & (BIT(span) - 1)))};
}

/* The descriptor that an entry gives for one of its pages, as page_table_read would. */
static inline pte_t entry_view(struct tlb_entry entry, page_tag page) {
  if (likely(!tag_span(entry.tag))) return entry.pte;
  return pte_moved_by(entry.pte, (int64_t)(page & (tag_pages(entry.tag) - 1)));
}
