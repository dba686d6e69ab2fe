#include "guest/kernel/mm/huge.h"

#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

bool huge_is_possible(const struct address_space *space, const struct mapping *mapping) {
  return !mapping->backing && !(mapping->flags & MAPPING_REFUSES_HUGE) && !space->huge_pages_disabled;
}

bool huge_is_enabled(const struct address_space *space, const struct mapping *mapping) {
  enum thp_mode mode = space->memory->config.thp;
  if (mode == THP_NEVER || (mode == THP_MADVISE && !(mapping->flags & MAPPING_WANTS_HUGE))) return false;
  return huge_is_possible(space, mapping);
}

bool huge_fits(const struct memory *memory, const struct mapping *mapping, uint64_t address) {
  uint64_t start = round_down(address, huge_bytes(memory));
  return start >= mapping->start && start + huge_bytes(memory) <= mapping->end;
}

bool huge_request(struct memory *memory) {
  bool refused = memory->config.thp == THP_NEVER;
  memory->counts.huge_requests_refused += refused;
  return !refused;
}

/* The runs that a block's split leaves were never counted as huge pages, so their own splits are not. */
static void split(struct address_space *space, uint64_t address, pte_t pte, uint64_t into_bytes) {
  struct memory *memory = space->memory;
  if (!pte_is_zero_page(pte)) {
    struct page *page = page_named_by(memory, pte);
    memory->counts.splits += page->folio_bytes == pte_bytes(pte);
    page_divide(memory, page);
  }
  tables_split(space, address, into_bytes);
}

void huge_split(struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address);
  split(space, address, pte, pte_is_block(pte) && !pte_is_zero_page(pte) ? RUN_BYTES : PAGE_BYTES);
}

void huge_cut(struct address_space *space, uint64_t address) {
  while (address % pte_bytes(tables_read(space, address))) huge_split(space, address);
}

void huge_cut_out(struct address_space *space, uint64_t start, uint64_t end) {
  if (start >= end) return;
  huge_cut(space, start);
  huge_cut(space, end);
}

void huge_dissolve(struct memory *memory, struct page *page) {
  pte_t group = page_group(page);
  if (pte_bytes(group) == PAGE_BYTES) return;
  page_divide(memory, page);
  FOR_EACH_PART(part, memory, group) {
    for (const struct page_use *use = part.page->uses; use; use = use->next) {
      pte_t pte = tables_read(use->space, use->address);
      if (pte_bytes(pte) > PAGE_BYTES) split(use->space, use->address, pte, PAGE_BYTES);
    }
    part.page->folio_bytes = PAGE_BYTES;
  }
}

static pte_t without_state(pte_t pte) { return pte_mkclean(pte_mkyoung(pte)); }

/* As under Linux, only the last page of the 16 tries. No translation may lie in two mappings. */
void huge_try_fold(struct address_space *space, uint64_t address) {
  uint64_t start = round_down(address, RUN_BYTES);
  if (address != start + RUN_BYTES - PAGE_BYTES || mappings_at(space, address)->start > start) return;
  pte_t first = tables_read(space, start);
  if (!pte_valid(first) || pte_is_zero_page(first) || pte_bytes(first) > PAGE_BYTES ||
      pte_frame(first) % RUN_BYTES)
    return;
  for (uint64_t offset = 0; offset < RUN_BYTES; offset += PAGE_BYTES) {
    pte_t pte = tables_read(space, start + offset);
    if (without_state(pte) != without_state(first + offset) ||
        page_named_by(space->memory, pte)->folio_bytes < RUN_BYTES)
      return;
  }
  space->memory->counts.huge_pages += page_named_by(space->memory, first)->folio_bytes == RUN_BYTES;
  tables_fold(space, start);
}
