#include "guest/kernel/mm/page.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/tables.h"

#include <stdlib.h>
#include <sys/mman.h>

static struct radix *home_of(struct memory *memory, const struct page *page) {
  return page->backing ? &page->backing->pages : &memory->private_pages;
}

struct page *page_create(struct memory *memory, struct backing *backing, uint64_t index) {
  struct page *page = xcalloc(1, sizeof *page);
  page->backing = backing;
  page->index = backing ? index : ++memory->last_ticket;
  radix_set(home_of(memory, page), page->index, page);
  return page;
}

static void free_unused(struct memory *memory, struct page *page) {
  if (page->frame) page_detach_frame(memory, page);
  if (page->slot) swap_give_back(&memory->swap, page->slot);
  radix_remove(home_of(memory, page), page->index);
  free(page);
}

void page_destroy(struct memory *memory, struct page *page, enum shootdown_cause cause) {
  assert(page->backing || !page->uses);
  while (page->uses) page_unmap(page->uses->space, page->uses->address, cause);
  free_unused(memory, page);
}

struct page *page_named_by(const struct memory *memory, pte_t pte) {
  struct page *page = pte_valid(pte) ? radix_get(&memory->pages_by_frame, page_of(pte_frame(pte)))
                                     : radix_get(&memory->private_pages, pte_ticket(pte));
  assert(page);
  return page;
}

void page_attach_frame(struct memory *memory, struct page *page, uint64_t address) {
  page->frame = frames_take(&memory->frames, address);
  radix_set(&memory->pages_by_frame, page_of(page->frame), page);
  TAILQ_INSERT_TAIL(&memory->clock, page, clock_link);
  if (memory->resident_count == memory->resident_capacity) {
    memory->resident_capacity = 2 * memory->resident_capacity + 256;
    memory->resident = xreallocarray(memory->resident, memory->resident_capacity, sizeof(struct page *));
  }
  page->resident_index = memory->resident_count++;
  memory->resident[page->resident_index] = page;
  memory->resident_backed += page->backing != NULL;
}

void page_detach_frame(struct memory *memory, struct page *page) {
  struct page *last = memory->resident[--memory->resident_count];
  last->resident_index = page->resident_index;
  memory->resident[last->resident_index] = last;
  memory->resident_backed -= page->backing != NULL;
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION; i++)
    if (memory->just_faulted[i] == page) memory->just_faulted[i] = NULL;
  TAILQ_REMOVE(&memory->clock, page, clock_link);
  radix_remove(&memory->pages_by_frame, page_of(page->frame));
  memory_free_frame(memory, page->frame);
  page->frame = 0;
}

bool page_is_writable_in(const struct page *page, const struct mapping *mapping) {
  if (!(mapping->protection & PROT_WRITE)) return false;
  return page->backing ? mapping->flags & MAPPING_SHARED : !page->uses || !page->uses->next;
}

/* The page takes over a descriptor's dirtiness when that descriptor goes. */
static void inherit_dirtiness(struct page *page, pte_t old) {
  page->dirty |= pte_valid(old) && pte_dirty(old);
}

/* The descriptor that was `old` no longer names its page. */
static void end_use(struct address_space *space, uint64_t address, pte_t old) {
  struct page *page = page_named_by(space->memory, old);
  inherit_dirtiness(page, old);
  struct page_use **link = &page->uses;
  while ((*link)->space != space || (*link)->address != address) link = &(*link)->next;
  struct page_use *use = *link;
  *link = use->next;
  free(use);
  if (page->backing) space->usage.resident_shared--;
  else if (!page->uses) free_unused(space->memory, page);
}

void page_map(struct address_space *space, uint64_t address, struct page *page, pte_t pte,
              enum shootdown_cause cause) {
  pte_t old = tables_read(space, address);
  tables_write(space, address, pte, cause);
  struct page_use *use = xcalloc(1, sizeof *use);
  *use = (struct page_use){space, address, page->uses};
  page->uses = use;
  space->usage.resident_shared += page->backing != NULL;
  if (old) end_use(space, address, old);
}

void page_unmap(struct address_space *space, uint64_t address, enum shootdown_cause cause) {
  pte_t old = tables_read(space, address);
  tables_write(space, address, 0, cause);
  end_use(space, address, old);
}

void page_unmap_range(struct address_space *space, uint64_t start, uint64_t end, enum shootdown_cause cause) {
  for (uint64_t address = start; tables_next(space, &address, end); address += PAGE_BYTES)
    page_unmap(space, address, cause);
}

void page_hide(struct address_space *space, uint64_t address, enum shootdown_cause cause) {
  pte_t old = tables_read(space, address);
  struct page *page = page_named_by(space->memory, old);
  if (page->backing) {
    page_unmap(space, address, cause);
  } else {
    inherit_dirtiness(page, old);
    tables_write(space, address, pte_for_ticket(page->index), cause);
  }
}

bool page_is_dirty(const struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (pte_valid(pte) && pte_dirty(pte)) return true;
  }
  return page->dirty;
}
