#include "guest/kernel/mm/reclaim.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

static bool is_in_file(const struct page *page) { return page->backing && backing_is_file(page->backing); }

bool reclaim_bring_in(struct memory *memory, struct page *page, uint64_t address) {
  page_attach_frame(memory, page, address);
  bool read = true;
  if (is_in_file(page)) {
    read = backing_read(page->backing, page->index << PAGE_BITS, page_bytes(memory, page), PAGE_BYTES);
  } else if (page->slot) {
    read = swap_read(&memory->swap, page->slot, page_bytes(memory, page));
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
    if (!swap_write(&memory->swap, &page->slot, page_bytes(memory, page))) return false;
    memory->counts.swap_outs++;
  }
  return true;
}

/* Returns whether that changed any descriptor. */
static bool change_descriptors(struct page *page, pte_t (*change)(pte_t), enum shootdown_cause cause) {
  bool changed = false;
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (!pte_valid(pte) || change(pte) == pte) continue;
    tables_write(use->space, use->address, change(pte), cause);
    changed = true;
  }
  return changed;
}

bool reclaim_clean(struct memory *memory, struct page *page) {
  if (!page_is_dirty(page)) return true;
  if (!write_out(memory, page)) return false;
  change_descriptors(page, pte_mkclean, SHOOTDOWN_CLEAN);
  page->dirty = false;
  return true;
}

static bool is_locked(const struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next)
    if (use->space->usage.locked && mappings_at(use->space, use->address)->flags & MAPPING_LOCKED)
      return true;
  return false;
}

bool reclaim_evict(struct memory *memory, struct page *page) {
  if (is_locked(page)) return false;
  if (!page_is_dirty(page)) memory->counts.clean_drops++;
  else if (!write_out(memory, page)) return false;

  for (const struct page_use *use = page->uses, *next; use; use = next) {
    next = use->next;
    page_hide(use->space, use->address, SHOOTDOWN_SWAP);
  }
  page->dirty = false;
  page_detach_frame(memory, page);
  if (page->backing && !page->slot) page_destroy(memory, page, SHOOTDOWN_SWAP);
  return true;
}

void reclaim_spare(struct memory *memory, struct page *page) {
  struct page *moving = page;
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION && moving; i++) {
    struct page *older = memory->just_faulted[i];
    memory->just_faulted[i] = moving;
    moving = older == page ? NULL : older;
  }
}

static bool is_spared(const struct memory *memory, const struct page *page) {
  for (unsigned i = 0; i < PAGES_PER_INSTRUCTION; i++)
    if (memory->just_faulted[i] == page) return true;
  return false;
}

/* The first turn of the clock leaves every page old, so a second one that frees nothing proves that nothing
 * can be freed. */
static bool evict_one(struct memory *memory) {
  for (size_t steps = 2 * memory->resident_count; steps; steps--) {
    struct page *page = TAILQ_FIRST(&memory->clock);
    TAILQ_REMOVE(&memory->clock, page, clock_link);
    TAILQ_INSERT_TAIL(&memory->clock, page, clock_link);
    if (is_spared(memory, page) || is_locked(page)) continue;
    bool was_young = change_descriptors(page, pte_mkold, SHOOTDOWN_CLEAR_ACCESS);
    if (!was_young && reclaim_evict(memory, page)) return true;
  }
  return false;
}

bool reclaim_reserve(struct memory *memory, uint64_t count) {
  while (memory->frames.free < count)
    if (!evict_one(memory)) return false;
  return true;
}
