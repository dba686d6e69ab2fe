/* A page's contents, wherever they are now, and the descriptors that name them.
 *
 * A private page lives as long as some descriptor names it; after a fork several do, all read-only. A backed
 * page belongs to a file or to shared memory, and no parked descriptor names it.
 *
 * A huge page starts as one struct page, so that it costs the host little. It is divided into small ones when
 * its parts begin to differ. A block or run that still maps them all is then a use of each. */
#pragma once

#include "guest/kernel/mm/state.h"

struct page_use {
  struct address_space *space;
  uint64_t address;
  struct page_use *next;
};

struct page {
  struct backing *backing; /* NULL for a private page */
  uint64_t index;          /* in the backing; or a private page's ticket */
  uint64_t frame;          /* or 0 */
  uint64_t slot;           /* in swap, or 0. With neither a slot nor a file, the stored copy is all zeros */
  uint32_t bytes;
  uint32_t folio_bytes; /* of the frames that were taken together with its own */
  bool dirty;           /* the stored copy is out of date, whatever the descriptors say */
  bool lazily_freed;    /* by MADV_FREE: it may be forgotten unless it is dirty */
  bool was_shared;      /* by a fork, and not stored to since */
  bool pinned;          /* hugetlb's: never reclaimed */
  struct page_use *uses;
  TAILQ_ENTRY(page) clock_link;
  size_t resident_index;
  uint64_t event_round; /* the last in which an event reached it */
};

/* The page has no frame yet. `index` is ignored without a backing. */
struct page *page_create(struct memory *memory, struct backing *backing, uint64_t index);

/* This one has its frames, zeroed. NULL if no aligned ones are free. */
struct page *page_create_huge(struct memory *memory, struct backing *backing, uint64_t index, uint64_t bytes);

/* Leaves the page as its own first 4 KB. No descriptor changes. */
void page_divide(struct memory *memory, struct page *page);

/* Unmaps the page everywhere, and forgets its contents. */
void page_destroy(struct memory *memory, struct page *page, enum shootdown_cause cause);

/* The page that holds a frame, or NULL. */
struct page *page_at_frame(const struct memory *memory, uint64_t frame);

/* The page that a descriptor names, which must be neither 0 nor the zero page's. */
struct page *page_named_by(const struct memory *memory, pte_t pte);

/* A place in a loop over the pages of one translation. The loop may divide or free the page. */
struct part {
  pte_t first;
  uint64_t offset, next; /* in the translation */
  struct page *page;
};

bool page_step(const struct memory *memory, struct part *part);

#define FOR_EACH_PART(part, memory, pte) \
  for (struct part part = {.first = pte_first(pte)}; page_step(memory, &(part));)

/* The widest translation that maps the page, in a descriptor that is only fit for pte_bytes, pte_frame and
 * FOR_EACH_PART. Those pages share their Access and Dirty bits, so they must be treated together. */
pte_t page_group(const struct page *page);

static inline uint8_t *page_contents(const struct memory *memory, const struct page *page) {
  return ram_at(memory->ram, page->frame);
}

/* Gives the page a reserved frame, zeroed and fit for `address`; and takes it away again. */
void page_attach_frame(struct memory *memory, struct page *page, uint64_t address);
void page_detach_frame(struct memory *memory, struct page *page);

/* Copies the page to zeroed frames, which become its own. Descriptors and old frames are the caller's. */
void page_move(struct memory *memory, struct page *page, uint64_t frame);

static inline bool page_is_shared(const struct page *page) { return page->uses && page->uses->next; }

/* Whether a descriptor of this mapping may let a store through, with no copy first. */
bool page_is_writable_in(const struct page *page, const struct mapping *mapping);

/* Makes `pte` the translation at `address`, in place of any of the same size that was there. */
void page_map(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause);
void page_unmap(struct address_space *space, uint64_t address, enum shootdown_cause cause);

/* Whether the page itself or any of its descriptors says that it is dirty. */
bool page_is_dirty(const struct page *page);
