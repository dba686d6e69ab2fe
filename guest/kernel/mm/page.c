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
  page->bytes = PAGE_BYTES;
  radix_set(home_of(memory, page), page->index, page);
  return page;
}

static void make_resident(struct memory *memory, struct page *page, uint64_t frame) {
  page->frame = frame;
  radix_set(&memory->pages_by_frame, page_of(frame), page);
  TAILQ_INSERT_TAIL(&memory->clock, page, clock_link);
  if (memory->resident_count == memory->resident_capacity) {
    memory->resident_capacity = 2 * memory->resident_capacity + 256;
    memory->resident = xreallocarray(memory->resident, memory->resident_capacity, sizeof(struct page *));
  }
  page->resident_index = memory->resident_count++;
  memory->resident[page->resident_index] = page;
  memory->resident_backed += page->backing && !page->pinned;
}

void page_attach_frame(struct memory *memory, struct page *page, uint64_t address) {
  page->folio_bytes = PAGE_BYTES;
  make_resident(memory, page, frames_take(&memory->frames, address));
}

struct page *page_create_huge(struct memory *memory, struct backing *backing, uint64_t index,
                              uint64_t bytes) {
  uint64_t frame = memory_take_huge_frames(memory, bytes);
  if (!frame) return NULL;
  struct page *page = page_create(memory, backing, index);
  page->bytes = page->folio_bytes = bytes;
  page->pinned = backing;
  make_resident(memory, page, frame);
  return page;
}

static void add_use(struct page *page, struct address_space *space, uint64_t address) {
  struct page_use *use = xcalloc(1, sizeof *use);
  *use = (struct page_use){space, address, page->uses};
  page->uses = use;
}

void page_divide(struct memory *memory, struct page *page) {
  uint64_t bytes = page->bytes;
  page->bytes = PAGE_BYTES;
  for (uint64_t offset = PAGE_BYTES; offset < bytes; offset += PAGE_BYTES) {
    struct page *part = page_create(memory, page->backing, page->index + page_of(offset));
    uint64_t index = part->index;
    *part = *page;
    part->index = index;
    part->uses = NULL;
    make_resident(memory, part, page->frame + offset);
    for (const struct page_use *use = page->uses; use; use = use->next)
      add_use(part, use->space, use->address + offset);
  }
}

/* The page's frames are spared no longer; the same ones from `frame` on are, unless that is 0. */
static void leave_frames(struct memory *memory, const struct page *page, uint64_t frame) {
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION; i++) {
    uint64_t offset = memory->just_faulted[i] - page->frame;
    if (offset < page->bytes) memory->just_faulted[i] = frame ? frame + offset : 0;
  }
  radix_remove(&memory->pages_by_frame, page_of(page->frame));
}

void page_detach_frame(struct memory *memory, struct page *page) {
  struct page *last = memory->resident[--memory->resident_count];
  last->resident_index = page->resident_index;
  memory->resident[last->resident_index] = last;
  memory->resident_backed -= page->backing && !page->pinned;
  TAILQ_REMOVE(&memory->clock, page, clock_link);
  leave_frames(memory, page, 0);
  memory_free_frames(memory, page->frame, page->bytes);
  page->frame = 0;
}

void page_move(struct memory *memory, struct page *page, uint64_t frame) {
  ram_copy(memory->ram, frame, page->frame, page->bytes);
  leave_frames(memory, page, frame);
  page->frame = frame;
  radix_set(&memory->pages_by_frame, page_of(frame), page);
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

struct page *page_at_frame(const struct memory *memory, uint64_t frame) {
  static const uint64_t sizes[] = {PAGE_BYTES, RUN_BYTES, BLOCK_BYTES};
  for (size_t i = 0; i < COUNT_OF(sizes); i++) {
    struct page *page = radix_get(&memory->pages_by_frame, page_of(round_down(frame, sizes[i])));
    if (page) return page->bytes >= sizes[i] ? page : NULL;
  }
  return NULL;
}

struct page *page_named_by(const struct memory *memory, pte_t pte) {
  struct page *page = pte_present(pte) ? page_at_frame(memory, pte_frame(pte))
                                       : radix_get(&memory->private_pages, pte_ticket(pte));
  assert(page);
  return page;
}

bool page_step(const struct memory *memory, struct part *part) {
  part->offset = part->next;
  if (!part->first || pte_is_zero_page(part->first) || part->offset >= pte_bytes(part->first)) return false;
  part->page = page_named_by(memory, part->first + part->offset);
  part->next += part->page->bytes;
  return true;
}

pte_t page_group(const struct page *page) {
  uint64_t bytes = page->bytes;
  for (const struct page_use *use = page->uses; use && bytes < page->folio_bytes; use = use->next)
    bytes = max_u64(bytes, pte_bytes(tables_read(use->space, use->address)));
  return pte_first(pte_with_bytes(pte_for_page(page->frame, false, false), bytes));
}

bool page_is_writable_in(const struct page *page, const struct mapping *mapping) {
  if (!(mapping->protection & PROT_WRITE)) return false;
  return page->backing ? mapping->flags & MAPPING_SHARED : !page_is_shared(page);
}

/* The translation that was `old` no longer names its pages, which take over its dirtiness. */
static void end_uses(struct address_space *space, uint64_t address, pte_t old) {
  uint64_t start = round_down(address, pte_bytes(old));
  FOR_EACH_PART(part, space->memory, old) {
    struct page *page = part.page;
    page->dirty |= pte_present(old) && pte_dirty(old);
    struct page_use **link = &page->uses;
    while ((*link)->space != space || (*link)->address != start + part.offset) link = &(*link)->next;
    struct page_use *use = *link;
    *link = use->next;
    free(use);
    if (page->backing) space->usage.resident_shared -= page_of(page->bytes);
    else if (!page->uses) free_unused(space->memory, page);
  }
}

void page_map(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause) {
  pte_t old = tables_read(space, address);
  tables_write(space, address, pte, cause);
  FOR_EACH_PART(part, space->memory, pte) {
    add_use(part.page, space, round_down(address, pte_bytes(pte)) + part.offset);
    if (part.page->backing) space->usage.resident_shared += page_of(part.page->bytes);
  }
  end_uses(space, address, old);
}

void page_unmap(struct address_space *space, uint64_t address, enum shootdown_cause cause) {
  page_map(space, address, 0, cause);
}

bool page_is_dirty(const struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (pte_present(pte) && pte_dirty(pte)) return true;
  }
  return page->dirty;
}
