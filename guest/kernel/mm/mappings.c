#include "guest/kernel/mm/mappings.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/origins.h"

#include <errno.h>
#include <sys/mman.h>

const struct mapping *mappings_first_in(const struct address_space *space, uint64_t start, uint64_t end) {
  const struct mapping *mapping = mapping_tree_above(&space->mappings, start);
  return mapping && mapping->start < end && start < end ? mapping : NULL;
}

const struct mapping *mappings_at(const struct address_space *space, uint64_t address) {
  return mappings_first_in(space, address, address + 1);
}

static struct mapping part_of(const struct mapping *mapping, uint64_t start, uint64_t end) {
  struct mapping part = *mapping;
  part.start = max_u64(start, mapping->start);
  part.end = min_u64(end, mapping->end);
  part.offset = mapping_offset_at(mapping, part.start);
  return part;
}

bool mappings_piece(const struct address_space *space, uint64_t start, uint64_t end, struct mapping *piece) {
  const struct mapping *mapping = mappings_first_in(space, start, end);
  if (mapping) *piece = part_of(mapping, start, end);
  return mapping;
}

bool mappings_cover(const struct address_space *space, uint64_t start, uint64_t end) {
  for (const struct mapping *mapping; start < end; start = mapping->end)
    if (!(mapping = mappings_at(space, start))) return false;
  return true;
}

uint64_t mappings_find_room(const struct address_space *space, uint64_t hint, uint64_t length) {
  hint = page_floor(hint);
  if (hint >= SPACE_LOWEST_ADDRESS && hint <= SPACE_END - length &&
      !mappings_first_in(space, hint, hint + length))
    return hint;
  uint64_t address = mapping_tree_find_gap(&space->mappings, length, space->image.mappings_top);
  return address >= SPACE_LOWEST_ADDRESS ? address : 0;
}

static void account(struct space_usage *usage, const struct mapping *mapping, int64_t sign) {
  uint64_t pages = sign * page_of(mapping->end - mapping->start);
  usage->size += pages;
  usage->peak_size = max_u64(usage->peak_size, usage->size);
  if (mapping->flags & MAPPING_LOCKED) usage->locked += pages;
  if (mapping->flags & MAPPING_GROWS_DOWN) usage->stack += pages;
  else if (mapping->protection & PROT_WRITE && !(mapping->flags & MAPPING_SHARED)) usage->data += pages;
}

static void insert(struct address_space *space, struct mapping mapping) {
  backing_retain(mapping.backing);
  account(&space->usage, &mapping, 1);
  mapping_tree_insert(&space->mappings, &mapping);
}

static void cut_out(struct address_space *space, uint64_t start, uint64_t end) {
  for (const struct mapping *found; (found = mappings_first_in(space, start, end));) {
    struct mapping old = *found;
    mapping_tree_remove(&space->mappings, old.start);
    account(&space->usage, &old, -1);
    if (old.start < start) insert(space, part_of(&old, old.start, start));
    if (end < old.end) insert(space, part_of(&old, end, old.end));
    backing_release(space->memory, old.backing);
  }
}

static bool continues(const struct mapping *lower, const struct mapping *higher) {
  return lower && higher && lower->protection == higher->protection && lower->flags == higher->flags &&
         lower->backing == higher->backing && lower->name == higher->name &&
         mapping_offset_at(lower, higher->start) == higher->offset;
}

void mappings_set(struct address_space *space, const struct mapping *mapping) {
  struct mapping merged = *mapping;
  const struct mapping *lower = mappings_at(space, merged.start - 1),
                       *higher = mappings_at(space, merged.end);
  if (higher) {
    struct mapping rest = part_of(higher, merged.end, higher->end);
    if (continues(&merged, &rest)) merged.end = rest.end;
  }
  if (continues(lower, &merged)) {
    merged.start = lower->start;
    merged.offset = lower->offset;
  }
  backing_retain(merged.backing); /* the mappings that it replaces may be its only ones */
  cut_out(space, merged.start, merged.end);
  insert(space, merged);
  backing_release(space->memory, merged.backing);
}

void mappings_remove(struct address_space *space, uint64_t start, uint64_t end) {
  page_unmap_range(space, start, end, SHOOTDOWN_UNMAP);
  cut_out(space, start, end);
  origins_forget(space, start, end);
}

void mappings_change_flags(struct address_space *space, uint64_t start, uint64_t end, unsigned flags,
                           bool on) {
  FOR_EACH_PIECE(piece, space, start, end) {
    piece.flags = on ? piece.flags | flags : piece.flags & ~flags;
    mappings_set(space, &piece);
  }
}

int mappings_check_range(uint64_t address, uint64_t length, uint64_t *end) {
  if (page_offset(address)) return -EINVAL;
  if (address > SPACE_END || length > SPACE_END - address) return -ENOMEM;
  *end = page_ceil(address + length);
  return 0;
}
