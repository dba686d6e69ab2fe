#include "guest/kernel/mm/fault.h"

#include "guest/kernel/mm/fill.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <sys/mman.h>

enum { STACK_GUARD_BYTES = 1 << 20 };

static bool stack_may_grow(const struct address_space *space, const struct mapping *stack, uint64_t start) {
  if (start < SPACE_LOWEST_ADDRESS || stack->end - start > space->limits.stack) return false;
  if (mappings_check_growth(space, stack, stack->start - start)) return false;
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
  uint64_t old_start = above->start;
  grown.start = page_floor(address);
  mappings_set(space, &grown);
  collapse_after_change(space, old_start, old_start + 1);
  return mappings_at(space, address);
}

bool fault_is_permitted(const struct mapping *mapping, enum access_kind kind) {
  static const int needed[] = {[ACCESS_LOAD] = PROT_READ | PROT_WRITE | PROT_EXEC,
                               [ACCESS_STORE] = PROT_WRITE,
                               [ACCESS_FETCH] = PROT_EXEC};
  return mapping->protection & needed[kind];
}

static enum fault_result serve(struct address_space *space, uint64_t address, enum access_kind kind) {
  const struct mapping *mapping = fault_find_mapping(space, address);
  if (!mapping) return FAULT_UNMAPPED;
  if (!fault_is_permitted(mapping, kind)) return FAULT_FORBIDDEN;
  if (!reclaim_reserve(space->memory, FRAMES_PER_FAULT)) return FAULT_OUT_OF_MEMORY;
  if (!fill_descriptor(space, mapping, page_floor(address), kind)) return FAULT_BUS_ERROR;
  collapse_after_fault(space, mapping, address);
  reclaim_spare(space->memory, pte_frame(tables_read(space, address)));
  return FAULT_SERVED;
}

enum fault_result space_fault(struct address_space *space, uint64_t address, enum access_kind kind) {
  struct memory *memory = space->memory;
  if (pte_permits(page_table_read(memory->ram, space->base.root, address), kind)) return FAULT_SERVED;
  uint64_t pages_read = memory->pages_read;
  enum fault_result result = serve(space, address, kind);
  bool major = memory->pages_read != pages_read;
  memory->counts.page_faults++;
  memory->counts.major_faults += major;
  space->usage.faults++;
  space->usage.major_faults += major;
  return result;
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

enum fault_result fault_populate_mappings(struct address_space *space, uint64_t start, uint64_t end) {
  enum fault_result failure = FAULT_SERVED;
  FOR_EACH_PIECE(piece, space, start, end) {
    if (piece.flags & MAPPING_LOCKS_ON_FAULT) continue;
    bool will_copy = piece.protection & PROT_WRITE && !(piece.flags & MAPPING_SHARED);
    enum fault_result result =
        fault_populate(space, piece.start, piece.end, will_copy ? ACCESS_STORE : ACCESS_LOAD);
    if (result == FAULT_OUT_OF_MEMORY) return result;
    if (result != FAULT_SERVED) failure = result;
  }
  return failure;
}
