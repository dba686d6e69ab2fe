/* Copying small pages into a new huge one, by the rules of Linux's khugepaged. */
#include "guest/kernel/mm/huge.h"

#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <sys/mman.h>

/* Of a block's 512 pages, 64 may be swapped and 256 shared. A run has the same shares of its 16. */
enum { SWAPPED_SHARE = 8, SHARED_SHARE = 2 };

/* What a range holds. */
struct census {
  uint64_t swapped_bytes, shared_bytes;
  bool huge, writable, young;
};

static struct census take_census(const struct address_space *space, uint64_t start) {
  uint64_t bytes = huge_bytes(space->memory);
  struct census census = {.huge = pte_bytes(tables_read(space, start)) >= bytes};
  if (census.huge) return census;
  FOR_EACH_TRANSLATION(at, space, start, start + bytes) {
    if (pte_parked(at.pte)) census.swapped_bytes += PAGE_BYTES;
    if (!pte_present(at.pte) || pte_is_zero_page(at.pte)) continue;
    census.writable |= pte_writable(at.pte);
    census.young |= pte_young(at.pte);
    if (pte_writable(at.pte)) continue; /* so it is not shared */
    FOR_EACH_PART(part, space->memory, at.pte)
    census.shared_bytes += page_is_shared(part.page) ? part.page->bytes : 0;
  }
  return census;
}

static bool copy_pages(struct address_space *space, uint64_t start, const struct page *huge) {
  struct memory *memory = space->memory;
  FOR_EACH_TRANSLATION(at, space, start, start + huge->bytes) {
    uint64_t target = huge->frame + (at.address - start);
    if (pte_present(at.pte)) {
      ram_copy(memory->ram, target, pte_frame(at.pte), pte_bytes(at.pte));
      continue;
    }
    const struct page *page = page_named_by(memory, at.pte);
    if (page->frame) ram_copy(memory->ram, target, page->frame, PAGE_BYTES);
    if (page->frame || !page->slot) continue;
    if (!swap_read(&memory->swap, page->slot, ram_at(memory->ram, target))) return false;
    memory->counts.swap_ins++;
  }
  return true;
}

static bool collapse(struct address_space *space, const struct mapping *mapping, uint64_t start) {
  struct memory *memory = space->memory;
  struct page *huge = page_create_huge(memory, NULL, 0, huge_bytes(memory));
  if (!huge) return false;
  if (!copy_pages(space, start, huge)) {
    page_destroy(memory, huge, SHOOTDOWN_COLLAPSE);
    return false;
  }
  flush_begin_always(space, SHOOTDOWN_COLLAPSE);
  flush_widen(space, start, start + huge->bytes);
  FOR_EACH_TRANSLATION(at, space, start, start + huge->bytes)
  page_unmap(space, at.address, SHOOTDOWN_COLLAPSE);
  pte_t pte = pte_for_page(huge->frame, true, mapping->protection & PROT_EXEC);
  page_map(space, start, pte_with_bytes(pte_after(pte, ACCESS_STORE), huge->bytes), SHOOTDOWN_COLLAPSE);
  flush_end(space);
  memory->counts.huge_pages++;
  return true;
}

/* As under Linux, it goes on after a range that fails, and returns the last failure. */
int collapse_on_request(struct address_space *space, const struct mapping *piece) {
  uint64_t bytes = huge_bytes(space->memory);
  const struct mapping *whole = mappings_at(space, piece->start);
  if (!huge_is_possible(space, piece) || !huge_has_room(space->memory, whole)) return -EINVAL;
  int failure = 0;
  for (uint64_t start = round_up(piece->start, bytes); start + bytes <= piece->end; start += bytes) {
    struct translation first = {.next = start};
    if (!tables_step(space, &first, round_down(piece->end, bytes))) return -EINVAL;
    if (first.address >= start + bytes) failure = -EINVAL; /* an empty range */
    start = round_down(first.address, bytes);
    struct census census = take_census(space, start);
    if (census.huge) continue;
    if (!census.writable) failure = -EINVAL;
    else if (!collapse(space, piece, start)) return -ENOMEM;
  }
  return failure;
}

static bool collapse_if_worthwhile(struct address_space *space, const struct mapping *mapping,
                                   uint64_t address, bool just_used) {
  uint64_t bytes = huge_bytes(space->memory), start = round_down(address, bytes);
  if (!huge_fits(space->memory, mapping, start) || space->memory->frames.free < page_of(bytes)) return false;
  struct census census = take_census(space, start);
  return census.writable && (census.young || just_used) && census.swapped_bytes <= bytes / SWAPPED_SHARE &&
         census.shared_bytes <= bytes / SHARED_SHARE && collapse(space, mapping, start);
}

static uint64_t scan(struct address_space *space, uint64_t start, uint64_t end,
                     bool (*is_eligible)(const struct address_space *, const struct mapping *)) {
  uint64_t bytes = huge_bytes(space->memory), pages = 0;
  if (start >= min_u64(end, SPACE_END)) return 0;
  FOR_EACH_PIECE(piece, space, round_down(start, bytes), round_up(min_u64(end, SPACE_END), bytes)) {
    if (!is_eligible(space, &piece) || !(piece.protection & PROT_WRITE)) continue;
    FOR_EACH_TRANSLATION(at, space, piece.start, piece.end) {
      if (collapse_if_worthwhile(space, &piece, at.address, false)) pages += page_of(bytes);
      at.next = round_up(at.next, bytes);
    }
  }
  return pages;
}

uint64_t collapse_scan(struct address_space *space, uint64_t start, uint64_t end) {
  return scan(space, start, end, huge_is_possible);
}

void collapse_after_change(struct address_space *space, uint64_t start, uint64_t end) {
  if (space->memory->config.thp == THP_COLLAPSED) scan(space, start, end, huge_is_enabled);
}

void collapse_after_fault(struct address_space *space, const struct mapping *mapping, uint64_t address) {
  if (space->memory->config.thp == THP_COLLAPSED && huge_is_enabled(space, mapping))
    collapse_if_worthwhile(space, mapping, address, true);
}
