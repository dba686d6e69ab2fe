/* A page's contents, wherever they are now, and the descriptors that name them.
 *
 * A private page lives as long as some descriptor, valid or parked, names it; after a fork several do, all
 * read-only. A backed page belongs to a file or to shared memory, and only valid descriptors name it. */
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
  bool dirty;              /* the stored copy is out of date, whatever the descriptors say */
  struct page_use *uses;
  TAILQ_ENTRY(page) clock_link;
  size_t resident_index;
  uint64_t event_round; /* the last in which an event reached it */
};

/* The page has no frame yet. `index` is ignored without a backing. */
struct page *page_create(struct memory *memory, struct backing *backing, uint64_t index);

/* Unmaps the page everywhere, and forgets its contents. */
void page_destroy(struct memory *memory, struct page *page, enum shootdown_cause cause);

/* The page that a descriptor other than 0 names. */
struct page *page_named_by(const struct memory *memory, pte_t pte);

static inline uint8_t *page_bytes(const struct memory *memory, const struct page *page) {
  return ram_at(memory->ram, page->frame);
}

/* Gives the page a reserved frame, zeroed and fit for `address`; and takes it away again. */
void page_attach_frame(struct memory *memory, struct page *page, uint64_t address);
void page_detach_frame(struct memory *memory, struct page *page);

/* Whether a descriptor of this mapping may let a store through, with no copy first. */
bool page_is_writable_in(const struct page *page, const struct mapping *mapping);

/* Makes `pte` the descriptor at `address`, in place of any page that was there. */
void page_map(struct address_space *space, uint64_t address, struct page *page, pte_t pte,
              enum shootdown_cause cause);
void page_unmap(struct address_space *space, uint64_t address, enum shootdown_cause cause);
void page_unmap_range(struct address_space *space, uint64_t start, uint64_t end, enum shootdown_cause cause);

/* Makes a descriptor invalid but keeps the contents within reach: a private page's is parked. */
void page_hide(struct address_space *space, uint64_t address, enum shootdown_cause cause);

/* Whether the page itself or any of its descriptors says that it is dirty. */
bool page_is_dirty(const struct page *page);
