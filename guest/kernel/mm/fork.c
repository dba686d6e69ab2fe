/* Copying an address space. Private pages are shared, read-only, until a store. */
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"
#include "guest/kernel/mm/undumped.h"

static bool is_private(const struct memory *memory, pte_t pte) {
  return !pte_is_zero_page(pte) && !page_named_by(memory, pte)->backing;
}

static bool has_private_page(const struct address_space *space, const struct mapping *mapping) {
  FOR_EACH_TRANSLATION(at, space, mapping->start, mapping->end) {
    if (is_private(space->memory, at.pte)) return true;
  }
  return false;
}

static void share_translation(struct address_space *parent, struct address_space *child, uint64_t address,
                              pte_t pte) {
  if (pte_present(pte)) {
    tables_write(parent, address, pte_wrprotect(pte), SHOOTDOWN_COPY_ON_WRITE);
    pte = pte_mkold(pte_wrprotect(memory_is_linux(parent->memory) ? pte : pte_mkclean(pte)));
  }
  FOR_EACH_PART(part, parent->memory, pte) part.page->was_shared = !part.page->backing;
  page_map(child, address, pte, SHOOTDOWN_COPY_ON_WRITE);
}

/* The child finds a file's pages by faulting. Linux saves it that in a mapping that it must copy anyway. */
static bool share_pages(struct address_space *parent, struct address_space *child,
                        const struct mapping *mapping) {
  struct memory *memory = parent->memory;
  bool shares_all = memory_is_linux(memory) && has_private_page(parent, mapping);
  FOR_EACH_TRANSLATION(at, parent, mapping->start, mapping->end) {
    if (!shares_all && !is_private(memory, at.pte)) continue;
    if (!reclaim_reserve(memory, TABLES_PER_DESCRIPTOR)) return false;
    pte_t pte = tables_read(parent, at.address); /* reclaim may have split it, or taken it */
    at.next = at.address + pte_bytes(pte);
    share_translation(parent, child, at.address, pte);
  }
  return true;
}

static bool copy_mappings(struct address_space *parent, struct address_space *child) {
  FOR_EACH_PIECE(piece, parent, 0, SPACE_END) {
    if (piece.flags & MAPPING_DONT_FORK) continue;
    piece.flags &= ~(MAPPING_LOCKED | MAPPING_LOCKS_ON_FAULT);
    mappings_set(child, &piece);
    origins_copy(parent, child, piece.start, piece.end);
    undumped_copy(parent, child, piece.start, piece.end);
    if (!(piece.flags & (MAPPING_SHARED | MAPPING_WIPE_ON_FORK)) && !share_pages(parent, child, &piece))
      return false;
  }
  return true;
}

struct address_space *space_fork(struct address_space *parent) {
  struct address_space *child = space_create(parent->memory);
  if (!child) return NULL;
  child->image = parent->image;
  child->limits = parent->limits;
  child->huge_pages_disabled = parent->huge_pages_disabled;
  child->accepts_tags = parent->accepts_tags;
  flush_begin(parent, SHOOTDOWN_COPY_ON_WRITE);
  flush_widen(parent, 0, SPACE_END); /* Linux always flushes the whole ASID */
  bool copied = copy_mappings(parent, child);
  flush_end(parent);
  if (copied) return child;
  space_release(child);
  return NULL;
}
