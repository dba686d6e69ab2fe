/* The page events that --inject, the guest header and madvise ask for. */
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <stdlib.h>
#include <string.h>

/* Moves the page to another frame. Its descriptors keep their Access and Dirty bits, as under Linux. */
static void migrate(struct memory *memory, struct page *page) {
  if (!memory->frames.free) return;
  uint64_t old = page->frame;
  page->frame = frames_take(&memory->frames, old);
  memcpy(page_bytes(memory, page), ram_at(memory->ram, old), PAGE_BYTES);
  memory_frame_changed(memory, page->frame);
  radix_remove(&memory->pages_by_frame, page_of(old));
  radix_set(&memory->pages_by_frame, page_of(page->frame), page);
  for (const struct page_use *use = page->uses; use; use = use->next) {
    pte_t pte = tables_read(use->space, use->address);
    if (pte_valid(pte))
      tables_write(use->space, use->address, (pte & ~PTE_ADDRESS) | page->frame, SHOOTDOWN_MIGRATE);
  }
  memory_free_frame(memory, old);
}

/* The other events concern a page's contents, and so all who share it. */
static bool concerns_one_descriptor(enum page_event event) {
  return event == PAGE_SHOOTDOWN || event == PAGE_CLEAR_ACCESS;
}

static void apply_to_descriptor(struct address_space *space, uint64_t address, enum page_event event) {
  pte_t pte = tables_read(space, address);
  if (!pte_valid(pte)) return;
  if (event == PAGE_SHOOTDOWN) tables_shoot_down(space, address, SHOOTDOWN_PAGE, false, SHOOTDOWN_INJECTED);
  else tables_write(space, address, pte_mkold(pte), SHOOTDOWN_CLEAR_ACCESS);
}

static void apply_to_page(struct memory *memory, struct page *page, enum page_event event) {
  switch (event) {
  case PAGE_CLEAN: reclaim_clean(memory, page); break;
  case PAGE_MIGRATE: migrate(memory, page); break;
  case PAGE_SWAP: reclaim_evict(memory, page); break;
  default:
    for (const struct page_use *use = page->uses; use; use = use->next)
      apply_to_descriptor(use->space, use->address, event);
  }
}

static uint64_t apply_to_space(struct address_space *space, enum page_event event, uint64_t start,
                               uint64_t end) {
  struct memory *memory = space->memory;
  uint64_t count = 0;
  pte_t pte;
  for (uint64_t address = page_floor(start); (pte = tables_next(space, &address, end));
       address += PAGE_BYTES) {
    if (!pte_valid(pte)) continue;
    struct page *page = page_named_by(memory, pte);
    bool first_sight = page->event_round != memory->event_round;
    page->event_round = memory->event_round;
    count += first_sight;
    if (concerns_one_descriptor(event)) apply_to_descriptor(space, address, event);
    else if (first_sight) apply_to_page(memory, page, event);
  }
  return count;
}

uint64_t memory_apply_to_range(struct memory *memory, struct address_space *space, enum page_event event,
                               uint64_t start, uint64_t end) {
  if (start >= end) return 0;
  memory->event_round++;
  if (space) return apply_to_space(space, event, start, end);
  uint64_t count = 0;
  TAILQ_FOREACH(space, &memory->spaces, link) count += apply_to_space(space, event, start, end);
  return count;
}

static bool is_mapped(const struct page *page) {
  for (const struct page_use *use = page->uses; use; use = use->next)
    if (pte_valid(tables_read(use->space, use->address))) return true;
  return false;
}

/* One step of a Fisher-Yates shuffle of the resident pages. */
static struct page *draw(struct memory *memory, size_t drawn) {
  size_t other = drawn + random_below(&memory->event_random, memory->resident_count - drawn);
  struct page *page = memory->resident[other], *displaced = memory->resident[drawn];
  memory->resident[displaced->resident_index = other] = displaced;
  memory->resident[page->resident_index = drawn] = page;
  return page;
}

uint64_t memory_apply_to_random(struct memory *memory, enum page_event event, uint64_t count) {
  struct page **chosen = xcalloc(min_u64(count, memory->resident_count), sizeof(struct page *));
  size_t found = 0;
  for (size_t drawn = 0; drawn < memory->resident_count && found < count; drawn++) {
    struct page *page = draw(memory, drawn);
    if (is_mapped(page)) chosen[found++] = page;
  }
  for (size_t i = 0; i < found; i++) apply_to_page(memory, chosen[i], event);
  free(chosen);
  return found;
}
