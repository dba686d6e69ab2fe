/* mremap. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"
#include "guest/kernel/mm/undumped.h"

#include <errno.h>

/* The descriptor moves whole, with its Access and Dirty bits. A huge page that would not be aligned is split.
 */
static void move_translation(struct address_space *space, struct translation *at, uint64_t target) {
  while (target % pte_bytes(tables_read(space, at->address))) huge_split(space, at->address);
  pte_t pte = tables_read(space, at->address);
  at->next = at->address + pte_bytes(pte);
  if (!pte) return;
  page_map(space, target, pte, SHOOTDOWN_REMAP);
  page_unmap(space, at->address, SHOOTDOWN_REMAP);
  huge_try_fold(space, target);
}

/* Linux moves, and flushes, all that lies in one table at both ends, whether or not it is present. */
static bool move_pages(struct address_space *space, uint64_t from, uint64_t to, uint64_t length) {
  uint64_t end = from + length, flushed_end = 0;
  bool has_room = true;
  huge_cut_out(space, from, end);
  flush_begin(space, SHOOTDOWN_REMAP);
  FOR_EACH_TRANSLATION(at, space, from, end) {
    if (!(has_room = reclaim_reserve(space->memory, TABLES_PER_DESCRIPTOR))) break;
    uint64_t target = to + (at.address - from);
    if (at.address >= flushed_end && pte_present(at.pte)) {
      uint64_t here = at.address % BLOCK_BYTES, there = target % BLOCK_BYTES;
      flush_send(space);
      flushed_end = min_u64(end, at.address + BLOCK_BYTES - max_u64(here, there));
      if (there || !pte_is_block(at.pte))
        flush_widen(space, max_u64(from, at.address - min_u64(here, there)), flushed_end);
    }
    move_translation(space, &at, target);
  }
  flush_end(space);
  return has_room;
}

/* Makes `old` the start of a mapping of `length` bytes at `address`, which may be where it is already. */
static int64_t place(struct address_space *space, const struct mapping *old, uint64_t address,
                     uint64_t length, int flags) {
  struct mapping placed = *old;
  placed.start = address;
  placed.end = address + length;
  mappings_set(space, &placed);
  origins_move(space, old->start, placed.start, placed.end);
  undumped_set(space, placed.start, placed.end, space_is_undumped(space, old->start));
  if (address != old->start) {
    if (!move_pages(space, old->start, address, old->end - old->start)) {
      space->ran_out_of_memory = true; /* there are no frames for the way back either */
      return -ENOMEM;
    }
    if (!(flags & MREMAP_DONTUNMAP)) mappings_remove(space, old->start, old->end);
    else mappings_change_flags(space, old->start, old->end, MAPPING_LOCKED | MAPPING_LOCKS_ON_FAULT, false);
  }
  if (placed.flags & MAPPING_LOCKED) fault_populate_mappings(space, placed.start, placed.end);
  collapse_after_change(space, placed.start, placed.end);
  return (int64_t)address;
}

static bool flags_are_valid(uint64_t flags, uint64_t old_length, uint64_t new_length) {
  if (flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP)) return false;
  if (flags && !(flags & MREMAP_MAYMOVE)) return false;
  return !(flags & MREMAP_DONTUNMAP) || old_length == new_length;
}

/* A length of 0 asks for a second mapping of shared pages. */
static int find_source(const struct address_space *space, uint64_t address, uint64_t length,
                       struct mapping *source) {
  if (!mappings_piece(space, address, SPACE_END, source) || source->start != address) return -EFAULT;
  if (!length && !(source->flags & MAPPING_SHARED)) return -EINVAL;
  if (length > source->end - address) return -EFAULT;
  source->end = address + length;
  return 0;
}

/* Without MREMAP_FIXED the target is only a hint, but Linux checks it all the same. */
static int check_target(const struct address_space *space, uint64_t address, uint64_t old_end,
                        uint64_t new_address, uint64_t new_length, int flags) {
  uint64_t new_end;
  if (mappings_check_range(new_address, new_length, &new_end)) return -EINVAL;
  if (new_address < max_u64(old_end, address + 1) && address < new_end) return -EINVAL;
  if (!(flags & MREMAP_FIXED)) return 0;
  if (hugetlb_is_cut_by(space, new_address, new_end)) return -EINVAL;
  return new_address < SPACE_LOWEST_ADDRESS ? -EPERM : 0;
}

static int check_growth(const struct address_space *space, const struct mapping *source, uint64_t new_length,
                        int flags) {
  if (new_length > SPACE_END || space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (source->offset > INT64_MAX - new_length) return -EINVAL;
  struct mapping added = *source;
  uint64_t growth = new_length - (source->end - source->start);
  if (flags & MREMAP_DONTUNMAP) { /* the lock moves, but the old range stays mapped */
    added.flags &= ~MAPPING_LOCKED;
    growth = new_length;
  }
  return growth ? mappings_check_growth(space, &added, growth) : 0;
}

int64_t space_remap(struct address_space *space, uint64_t address, uint64_t old_length, uint64_t new_length,
                    uint64_t flags, uint64_t new_address) {
  if (!flags_are_valid(flags, old_length, new_length) || page_offset(address) || !page_ceil(new_length))
    return -EINVAL;
  const struct mapping *mapping = mappings_at(space, address);
  if (!mapping) return -EFAULT;
  uint64_t page_bytes = hugetlb_page_bytes(mapping);
  old_length = round_up(old_length, page_bytes);
  new_length = round_up(new_length, page_bytes);
  if (hugetlb_maps(mapping) && (!new_length || new_length > old_length || flags & MREMAP_DONTUNMAP ||
                                (address | (flags & MREMAP_FIXED ? new_address : 0)) % page_bytes))
    return -EINVAL;
  if (old_length > SPACE_END - address) return new_length < old_length ? -EINVAL : -EFAULT;
  uint64_t old_end = address + old_length, kept = min_u64(old_length, new_length);
  if (hugetlb_is_cut_by(space, address + kept, old_end)) return -EINVAL;
  bool must_move = flags & (MREMAP_FIXED | MREMAP_DONTUNMAP);
  if (!must_move && new_length <= old_length) {
    mappings_remove(space, address + kept, old_end);
    return (int64_t)address;
  }

  struct mapping source;
  int failure = must_move ? check_target(space, address, old_end, new_address, new_length, flags) : 0;
  if (failure || (failure = find_source(space, address, kept, &source)) ||
      (failure = check_growth(space, &source, new_length, flags)))
    return failure;

  if (flags & MREMAP_FIXED) {
    mappings_remove(space, new_address, new_address + new_length);
    mappings_remove(space, source.end, old_end);
  } else if (!must_move && new_length <= SPACE_END - address &&
             !mappings_first_in(space, old_end, address + new_length)) {
    new_address = address;
  } else {
    new_address = flags & MREMAP_MAYMOVE
                      ? mappings_find_room(space, &source, must_move ? new_address : 0, new_length)
                      : 0;
  }
  return new_address ? place(space, &source, new_address, new_length, flags) : -ENOMEM;
}
