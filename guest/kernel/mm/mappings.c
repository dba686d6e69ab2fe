#include "guest/kernel/mm/mappings.h"

#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/tables.h"
#include "guest/kernel/mm/undumped.h"

#include <errno.h>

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

uint64_t mappings_first_hole(const struct address_space *space, uint64_t start, uint64_t end) {
  for (const struct mapping *mapping; start < end; start = mapping->end)
    if (!(mapping = mappings_at(space, start))) return start;
  return end;
}

uint64_t mappings_bytes_in(const struct address_space *space, uint64_t start, uint64_t end, unsigned flags) {
  uint64_t bytes = 0;
  FOR_EACH_PIECE(piece, space, start, end) {
    if ((piece.flags & flags) == flags) bytes += piece.end - piece.start;
  }
  return bytes;
}

/* Linux aligns anonymous memory for blocks whatever the mode is, but only if none of it would be left over.
 */
static uint64_t alignment_for(const struct memory *memory, const struct mapping *like, uint64_t hint,
                              uint64_t length) {
  bool aligns =
      memory_config_has_huge_pages(&memory->config) && !like->backing && !hint && length % BLOCK_BYTES == 0;
  return aligns ? BLOCK_BYTES : hugetlb_page_bytes(like);
}

uint64_t mappings_find_room(const struct address_space *space, const struct mapping *like, uint64_t hint,
                            uint64_t length) {
  uint64_t alignment = alignment_for(space->memory, like, hint, length);
  hint = page_floor(hint) ? round_up(max_u64(page_floor(hint), SPACE_LOWEST_ADDRESS), alignment) : 0;
  if (hint && hint <= SPACE_END - length && !mappings_first_in(space, hint, hint + length)) return hint;
  uint64_t slack = alignment - PAGE_BYTES;
  uint64_t address = mapping_tree_find_gap(&space->mappings, length + slack, space->image.mappings_top);
  return address >= SPACE_LOWEST_ADDRESS ? round_down(address + slack, alignment) : 0;
}

int mappings_check_growth(const struct address_space *space, const struct mapping *like, uint64_t bytes) {
  const struct space_usage *usage = &space->usage;
  const struct space_limits *limits = &space->limits;
  uint64_t pages = page_of(bytes);
  if (like->flags & MAPPING_LOCKED && usage->locked + pages > page_of(limits->locked)) return -EAGAIN;
  if (usage->size + pages > page_of(limits->size)) return -ENOMEM;
  return mapping_is_data(like) && usage->data + pages > page_of(limits->data) ? -ENOMEM : 0;
}

static void account(struct space_usage *usage, const struct mapping *mapping, int64_t sign) {
  uint64_t pages = sign * page_of(mapping->end - mapping->start);
  usage->size += pages;
  usage->peak_size = max_u64(usage->peak_size, usage->size);
  if (mapping->flags & MAPPING_LOCKED) usage->locked += pages;
  if (mapping->flags & MAPPING_GROWS_DOWN) usage->stack += pages;
  if (mapping_is_data(mapping)) usage->data += pages;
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
         lower->numa_policy == higher->numa_policy &&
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
  huge_cut_out(space, merged.start, merged.end);
  backing_retain(merged.backing); /* the mappings that it replaces may be its only ones */
  cut_out(space, merged.start, merged.end);
  insert(space, merged);
  backing_release(space->memory, merged.backing);
}

/* Linux flushes each mapping by itself, and flushes before it leaves a table in which it found a dirty page
 * that others may map. The last flush is left to the caller. */
static void unmap_pages(struct address_space *space, uint64_t start, uint64_t end) {
  huge_cut_out(space, start, end);
  FOR_EACH_PIECE(piece, space, start, end) {
    uint64_t flush_before = piece.start;
    FOR_EACH_TRANSLATION(at, space, piece.start, piece.end) {
      if (at.address >= flush_before) {
        flush_send(space);
        flush_before = SPACE_END;
      }
      if (piece.flags & MAPPING_SHARED && pte_dirty(at.pte) && pte_bytes(at.pte) == PAGE_BYTES)
        flush_before = round_up(at.next, BLOCK_BYTES);
      page_unmap(space, at.address, SHOOTDOWN_UNMAP);
    }
  }
}

void mappings_empty(struct address_space *space, uint64_t start, uint64_t end) {
  flush_begin(space, SHOOTDOWN_UNMAP);
  unmap_pages(space, start, end);
  flush_end(space);
}

void mappings_remove(struct address_space *space, uint64_t start, uint64_t end) {
  if (!mappings_first_in(space, start, end)) return;
  flush_begin(space, SHOOTDOWN_UNMAP);
  unmap_pages(space, start, end);
  cut_out(space, start, end);
  tables_free_unneeded(space, start, end);
  flush_end(space);
  origins_forget(space, start, end);
  undumped_set(space, start, end, false);
}

void mappings_change_flags(struct address_space *space, uint64_t start, uint64_t end, unsigned flags,
                           bool on) {
  FOR_EACH_PIECE(piece, space, start, end) {
    piece.flags = on ? piece.flags | flags : piece.flags & ~flags;
    mappings_set(space, &piece);
  }
}

int mappings_check_range(uint64_t address, uint64_t length, uint64_t *end) {
  if (address > SPACE_END || length > SPACE_END - address) return -ENOMEM;
  if (page_offset(address)) return -EINVAL;
  *end = page_ceil(address + length);
  return 0;
}
