#include "guest/kernel/mm/reclaim.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

static bool is_in_file(const struct page *page) { return page->backing && backing_is_file(page->backing); }

bool reclaim_bring_in(struct memory *memory, struct page *page, uint64_t address) {
  page_attach_frame(memory, page, address);
  memory->pages_read += is_in_file(page) || page->slot;
  bool read = true;
  if (is_in_file(page)) {
    read = backing_read(page->backing, page->index << PAGE_BITS, page_contents(memory, page), PAGE_BYTES);
  } else if (page->slot) {
    read = swap_read(&memory->swap, page->slot, page_contents(memory, page));
    memory->counts.swap_ins++;
  }
  if (read) memory_frame_changed(memory, page->frame);
  else page_detach_frame(memory, page);
  return read;
}

static bool write_out(struct memory *memory, struct page *page) {
  if (is_in_file(page)) {
    if (!backing_write_page(memory, page)) return false;
    memory->counts.file_writebacks++;
  } else {
    if (!swap_write(&memory->swap, &page->slot, page_contents(memory, page))) return false;
    memory->counts.swap_outs++;
    page->lazily_freed = false;
  }
  return true;
}

static void clean_descriptors(struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (!pte_present(pte)) continue;
    if (page->backing && mappings_at(use->space, use->address)->flags & MAPPING_NOTIFIES)
      pte = pte_wrprotect(pte);
    tables_write(use->space, use->address, pte_mkclean(pte), SHOOTDOWN_CLEAN);
  }
  page->dirty = false;
}

bool reclaim_clean(struct memory *memory, struct page *page) {
  if (page->pinned || (page->bytes > PAGE_BYTES && !page_is_dirty(page))) return true;
  page_divide(memory, page); /* swap has a slot for each 4 KB */
  pte_t group = page_group(page);
  bool was_dirty = false;
  FOR_EACH_PART(part, memory, group) {
    if (!page_is_dirty(part.page)) continue;
    if (!write_out(memory, part.page)) return false;
    was_dirty = true;
  }
  if (was_dirty) {
    FOR_EACH_PART(part, memory, group) clean_descriptors(part.page);
  }
  return true;
}

static bool is_locked(const struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next)
    if (use->space->usage.locked && mappings_at(use->space, use->address)->flags & MAPPING_LOCKED)
      return true;
  return page->pinned || (page->backing && page->backing->locked);
}

static bool evict_small(struct memory *memory, struct page *page) {
  if (is_locked(page)) return false;
  if (!page_is_dirty(page)) memory->counts.clean_drops++;
  else if (!write_out(memory, page)) return false;

  bool parks = !page->backing && !page->lazily_freed, outlives_uses = page->backing || parks;
  for (const struct page_use *use = page->uses, *next; use; use = next) {
    next = use->next;
    if (parks) tables_write(use->space, use->address, pte_for_ticket(page->index), SHOOTDOWN_SWAP);
    else page_unmap(use->space, use->address, SHOOTDOWN_SWAP);
  }
  if (!outlives_uses) return true;
  page->dirty = false;
  page_detach_frame(memory, page);
  if (page->backing && !page->slot) page_destroy(memory, page, SHOOTDOWN_SWAP);
  return true;
}

void reclaim_evict(struct memory *memory, uint64_t frame, uint64_t bytes) {
  struct page *page = page_at_frame(memory, frame);
  if (is_locked(page)) return;
  huge_dissolve(memory, page);
  for (uint64_t offset = 0; offset < bytes; offset += PAGE_BYTES)
    evict_small(memory, page_at_frame(memory, frame + offset));
}

void reclaim_spare(struct memory *memory, uint64_t frame) {
  uint64_t moving = frame;
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION && moving; i++) {
    uint64_t older = memory->just_faulted[i];
    memory->just_faulted[i] = moving;
    moving = older == frame ? 0 : older;
  }
}

static bool is_spared(const struct memory *memory, uint64_t frame) {
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION; i++)
    if (memory->just_faulted[i] == frame) return true;
  return false;
}

/* Returns whether any descriptor was young. */
static bool clear_access(const struct page *page) {
  bool was_young = false;
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (!pte_valid(pte) || !pte_young(pte)) continue;
    tables_write(use->space, use->address, pte_mkold(pte), SHOOTDOWN_CLEAR_ACCESS);
    was_young = true;
  }
  return was_young;
}

/* A huge page has one Access bit, so its first page decides for all. Returns whether anything was done that
 * frees a frame, now or on the next turn. */
static bool visit(struct memory *memory, struct page *page) {
  pte_t group = page_group(page);
  uint64_t start = pte_frame(group), bytes = pte_bytes(group);
  if (page->frame != start || (bytes == PAGE_BYTES && is_spared(memory, start))) return false;
  if (is_locked(page) || clear_access(page)) return false;
  if (bytes == PAGE_BYTES) return evict_small(memory, page);
  huge_dissolve(memory, page);
  for (uint64_t frame = start; frame < start + bytes; frame += PAGE_BYTES)
    if (!is_spared(memory, frame)) evict_small(memory, page_at_frame(memory, frame));
  return true;
}

/* The first turn of the clock leaves every page old, so a second one that frees nothing proves that nothing
 * can be freed. */
static bool evict_one(struct memory *memory) {
  for (size_t steps = 2 * memory->resident_count; steps; steps--) {
    struct page *page = TAILQ_FIRST(&memory->clock);
    TAILQ_REMOVE(&memory->clock, page, clock_link);
    TAILQ_INSERT_TAIL(&memory->clock, page, clock_link);
    if (visit(memory, page)) return true;
  }
  return false;
}

bool reclaim_reserve(struct memory *memory, uint64_t count) {
  while (memory->frames.free < count)
    if (!evict_one(memory)) return false;
  return true;
}
