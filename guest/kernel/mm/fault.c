#include "guest/kernel/mm/fault.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <string.h>
#include <sys/mman.h>

/* At worst a fault makes its tables, reads a page in, and copies it. */
enum { FRAMES_PER_FAULT = TABLES_PER_DESCRIPTOR + 2 };
enum { STACK_GUARD_BYTES = 1 << 20 };

static bool stack_may_grow(const struct address_space *space, const struct mapping *stack, uint64_t start) {
  if (start < SPACE_LOWEST_ADDRESS || stack->end - start > space->limits.stack) return false;
  FOR_EACH_PIECE(below, space, start - min_u64(start, STACK_GUARD_BYTES), start) {
    if (below.protection != PROT_NONE && !(below.flags & MAPPING_GROWS_DOWN)) return false;
  }
  return true;
}

const struct mapping *fault_find_mapping(struct address_space *space, uint64_t address) {
  const struct mapping *above = mapping_tree_above(&space->mappings, address);
  if (!above || above->start <= address) return above;
  if (!(above->flags & MAPPING_GROWS_DOWN) || !stack_may_grow(space, above, page_floor(address))) return NULL;
  struct mapping grown = *above;
  grown.start = page_floor(address);
  mappings_set(space, &grown);
  return mappings_at(space, address);
}

bool fault_is_permitted(const struct mapping *mapping, enum access_kind kind) {
  static const int needed[] = {[ACCESS_LOAD] = PROT_READ | PROT_WRITE | PROT_EXEC,
                               [ACCESS_STORE] = PROT_WRITE,
                               [ACCESS_FETCH] = PROT_EXEC};
  return mapping->protection & needed[kind];
}

/* The page that belongs at an address, with a frame. NULL is a bus error. */
static struct page *find_page(struct memory *memory, const struct mapping *mapping, uint64_t address,
                              pte_t pte) {
  struct page *page;
  if (pte) page = page_named_by(memory, pte);
  else if (!mapping->backing) page = page_create(memory, NULL, 0);
  else page = backing_page(memory, mapping->backing, page_of(mapping_offset_at(mapping, address)));
  if (!page || page->frame || reclaim_bring_in(memory, page, address)) return page;
  if (!page->slot) page_destroy(memory, page, SHOOTDOWN_UNMAP);
  return NULL;
}

static struct page *copy_of(struct memory *memory, const struct page *original, uint64_t address) {
  struct page *copy = page_create(memory, NULL, 0);
  page_attach_frame(memory, copy, address);
  memcpy(page_bytes(memory, copy), page_bytes(memory, original), PAGE_BYTES);
  memory_frame_changed(memory, copy->frame);
  copy->dirty = true; /* it is stored nowhere else */
  return copy;
}

static enum fault_result fill_descriptor(struct address_space *space, const struct mapping *mapping,
                                         uint64_t address, enum access_kind kind) {
  struct memory *memory = space->memory;
  if (!reclaim_reserve(memory, FRAMES_PER_FAULT)) return FAULT_OUT_OF_MEMORY;
  pte_t old = tables_read(space, address);
  struct page *page = find_page(memory, mapping, address, old);
  if (!page) return FAULT_BUS_ERROR;

  bool must_copy = kind == ACCESS_STORE && !page_is_writable_in(page, mapping);
  if (must_copy) page = copy_of(memory, page, address);
  if (pte_valid(old) && !must_copy) {
    tables_write(space, address, pte_mkwrite(old), SHOOTDOWN_COPY_ON_WRITE); /* its other users have gone */
  } else {
    pte_t pte =
        pte_for_page(page->frame, page_is_writable_in(page, mapping), mapping->protection & PROT_EXEC);
    page_map(space, address, page, pte, SHOOTDOWN_COPY_ON_WRITE);
  }
  reclaim_spare(memory, page);
  return FAULT_SERVED;
}

static enum fault_result serve(struct address_space *space, uint64_t address, enum access_kind kind) {
  const struct mapping *mapping = fault_find_mapping(space, address);
  if (!mapping) return FAULT_UNMAPPED;
  if (!fault_is_permitted(mapping, kind)) return FAULT_FORBIDDEN;
  return fill_descriptor(space, mapping, page_floor(address), kind);
}

enum fault_result space_fault(struct address_space *space, uint64_t address, enum access_kind kind) {
  if (pte_permits(tables_read(space, address), kind)) return FAULT_SERVED;
  space->memory->counts.page_faults++;
  space->usage.faults++;
  return serve(space, address, kind);
}

enum fault_result fault_populate(struct address_space *space, uint64_t start, uint64_t end,
                                 enum access_kind kind) {
  /* Past the size of memory, each page would only push an earlier one out. */
  end = min_u64(end, start + (space->memory->frames.total << PAGE_BITS));
  enum fault_result result = FAULT_SERVED;
  for (uint64_t address = start; address < end && result == FAULT_SERVED; address += PAGE_BYTES)
    if (!pte_permits(tables_read(space, address), kind)) result = serve(space, address, kind);
  return result;
}

bool fault_populate_mappings(struct address_space *space, uint64_t start, uint64_t end) {
  FOR_EACH_PIECE(piece, space, start, end) {
    bool will_copy = piece.protection & PROT_WRITE && !(piece.flags & MAPPING_SHARED);
    if (fault_populate(space, piece.start, piece.end, will_copy ? ACCESS_STORE : ACCESS_LOAD) ==
        FAULT_OUT_OF_MEMORY)
      return false;
  }
  return true;
}
