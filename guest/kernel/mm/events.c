/* The page events that --inject, the guest header and madvise ask for. An event that reaches part of a huge
 * page acts on all of it, except that swap splits it and takes only that part. */
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <stdlib.h>

/* The descriptors keep their Access and Dirty bits, as under Linux. */
static void move_group(struct memory *memory, pte_t group, uint64_t target) {
  uint64_t old = pte_frame(group), bytes = pte_bytes(group);
  FOR_EACH_PART(part, memory, group) {
    page_move(memory, part.page, target + part.offset);
    part.page->folio_bytes = bytes;
    for (const struct page_use *use = part.page->uses; use; use = use->next) {
      pte_t pte = tables_read(use->space, use->address);
      if (pte_present(pte))
        tables_write(use->space, use->address, pte_with_frame(pte, part.page->frame), SHOOTDOWN_MIGRATE);
    }
  }
  memory_free_frames(memory, old, bytes);
}

/* With no aligned frames to move to, a huge page is split and moves in pieces. */
static void migrate(struct memory *memory, struct page *page) {
  pte_t group = page_group(page);
  uint64_t bytes = pte_bytes(group), target = 0;
  if (bytes > PAGE_BYTES) target = memory_take_huge_frames(memory, bytes);
  else if (memory->frames.free) target = frames_take(&memory->frames, page->frame);
  if (target) {
    move_group(memory, group, target);
  } else if (bytes > PAGE_BYTES && !page->pinned) {
    huge_dissolve(memory, page);
    FOR_EACH_PART(part, memory, group) migrate(memory, part.page);
  }
}

/* The other events concern a page's contents, and so all who share it. */
static bool concerns_one_descriptor(enum page_event event) {
  return event == PAGE_SHOOTDOWN || event == PAGE_CLEAR_ACCESS || event == PAGE_AGE;
}

static void apply_to_descriptor(struct address_space *space, uint64_t address, enum page_event event) {
  pte_t pte = tables_read(space, address);
  uint64_t bytes = pte_bytes(pte);
  if (!pte_valid(pte)) return;
  if (event == PAGE_SHOOTDOWN)
    flush_translation(space, SHOOTDOWN_INJECTED, round_down(address, bytes), bytes, false);
  else if (event == PAGE_AGE) tables_age(space, address);
  else tables_write(space, address, pte_mkold(pte), SHOOTDOWN_CLEAR_ACCESS);
}

/* `frame` and `bytes` are the part of one translation that the event has reached. */
static void apply_to_contents(struct memory *memory, uint64_t frame, uint64_t bytes, enum page_event event) {
  struct page *page = page_at_frame(memory, frame);
  if (event == PAGE_CLEAN) reclaim_clean(memory, page);
  else if (event == PAGE_MIGRATE) migrate(memory, page);
  else if (event == PAGE_SWAP) reclaim_evict(memory, frame, bytes);
  else if (!page->pinned) huge_dissolve(memory, page);
}

/* Returns whether this round had not reached the translation's pages before, in any address space. */
static bool mark_reached(struct memory *memory, pte_t pte) {
  bool first_sight = pte_is_zero_page(pte);
  FOR_EACH_PART(part, memory, pte) {
    first_sight |= part.page->event_round != memory->event_round;
    part.page->event_round = memory->event_round;
  }
  return first_sight;
}

static uint64_t apply_to_space(struct address_space *space, enum page_event event, uint64_t start,
                               uint64_t end) {
  if (event == PAGE_COLLAPSE) return collapse_scan(space, start, end);
  uint64_t count = 0;
  FOR_EACH_TRANSLATION(at, space, page_floor(start), end) {
    if (!pte_valid(at.pte)) continue;
    uint64_t bytes = page_ceil(min_u64(at.next, end)) - at.address;
    bool first_sight = mark_reached(space->memory, at.pte);
    if (first_sight) count += page_of(bytes);
    if (concerns_one_descriptor(event)) apply_to_descriptor(space, at.address, event);
    else if (first_sight && !pte_is_zero_page(at.pte))
      apply_to_contents(space->memory, pte_frame(at.pte), bytes, event);
    else if (event == PAGE_SPLIT && pte_is_zero_page(at.pte) && pte_is_block(at.pte))
      huge_split(space, at.address);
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

static const struct page_use *valid_use(const struct page *page) {
  const struct page_use *use = page->uses;
  while (use && !pte_valid(tables_read(use->space, use->address))) use = use->next;
  return use;
}

/* One step of a Fisher-Yates shuffle of the resident pages. */
static struct page *draw(struct memory *memory, size_t drawn) {
  size_t other = drawn + random_below(&memory->event_random, memory->resident_count - drawn);
  struct page *page = memory->resident[other], *displaced = memory->resident[drawn];
  memory->resident[displaced->resident_index = other] = displaced;
  memory->resident[page->resident_index = drawn] = page;
  return page;
}

/* The page is found through its address, since an earlier event of the round may have replaced it. */
static void apply_to_chosen(struct address_space *space, uint64_t address, enum page_event event) {
  pte_t pte = tables_read(space, address);
  if (!pte_valid(pte)) return;
  if (event == PAGE_COLLAPSE) {
    collapse_scan(space, address, address + PAGE_BYTES);
  } else if (!concerns_one_descriptor(event)) {
    apply_to_contents(space->memory, pte_frame(pte_first(pte)), pte_bytes(pte), event);
  } else {
    for (const struct page_use *use = page_named_by(space->memory, pte)->uses; use; use = use->next)
      apply_to_descriptor(use->space, use->address, event);
  }
}

uint64_t memory_apply_to_random(struct memory *memory, enum page_event event, uint64_t count) {
  struct page_use *chosen = xcalloc(min_u64(count, memory->resident_count), sizeof *chosen);
  size_t found = 0;
  for (size_t drawn = 0; drawn < memory->resident_count && found < count; drawn++) {
    const struct page *page = draw(memory, drawn);
    const struct page_use *use = page->frame == pte_frame(page_group(page)) ? valid_use(page) : NULL;
    if (use) chosen[found++] = *use;
  }
  for (size_t i = 0; i < found; i++) apply_to_chosen(chosen[i].space, chosen[i].address, event);
  free(chosen);
  return found;
}
