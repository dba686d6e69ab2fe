/* mremap. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <sys/mman.h>

/* The descriptors move whole, with their Access and Dirty bits. */
static bool move_pages(struct address_space *space, uint64_t from, uint64_t to, uint64_t length) {
  for (uint64_t address = from; tables_next(space, &address, from + length); address += PAGE_BYTES) {
    if (!reclaim_reserve(space->memory, TABLES_PER_DESCRIPTOR)) return false;
    pte_t pte = tables_read(space, address);
    if (!pte) continue;
    page_map(space, to + (address - from), page_named_by(space->memory, pte), pte, SHOOTDOWN_REMAP);
    page_unmap(space, address, SHOOTDOWN_REMAP);
  }
  return true;
}

/* Makes `old` the start of a mapping of `length` bytes at `address`, which may be where it is already. */
static int64_t place(struct address_space *space, const struct mapping *old, uint64_t address,
                     uint64_t length, int flags) {
  struct mapping placed = *old;
  placed.start = address;
  placed.end = address + length;
  mappings_set(space, &placed);
  origins_move(space, old->start, placed.start, placed.end);
  if (address != old->start) {
    if (!move_pages(space, old->start, address, old->end - old->start)) {
      space->ran_out_of_memory = true; /* there are no frames for the way back either */
      return -ENOMEM;
    }
    if (!(flags & MREMAP_DONTUNMAP)) mappings_remove(space, old->start, old->end);
  }
  if (placed.flags & MAPPING_LOCKED) fault_populate_mappings(space, placed.start, placed.end);
  return (int64_t)address;
}

static bool flags_are_valid(int flags, uint64_t old_length, uint64_t new_length) {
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

static int check_target(uint64_t address, uint64_t old_end, uint64_t new_address, uint64_t new_length) {
  uint64_t new_end;
  if (mappings_check_range(new_address, new_length, &new_end)) return -EINVAL;
  if (new_address < max_u64(old_end, address + 1) && address < new_end) return -EINVAL;
  return new_address < SPACE_LOWEST_ADDRESS ? -EPERM : 0;
}

int64_t space_remap(struct address_space *space, uint64_t address, uint64_t old_length, uint64_t new_length,
                    int flags, uint64_t new_address) {
  old_length = page_ceil(old_length);
  new_length = page_ceil(new_length);
  if (!flags_are_valid(flags, old_length, new_length) || page_offset(address) || !new_length) return -EINVAL;
  if (!mappings_at(space, address)) return -EFAULT;
  if (old_length > SPACE_END - address) return new_length < old_length ? -EINVAL : -EFAULT;
  uint64_t old_end = address + old_length, kept = min_u64(old_length, new_length);
  bool must_move = flags & (MREMAP_FIXED | MREMAP_DONTUNMAP);
  if (!must_move && new_length <= old_length) {
    mappings_remove(space, address + kept, old_end);
    return (int64_t)address;
  }

  struct mapping source;
  int failure = flags & MREMAP_FIXED ? check_target(address, old_end, new_address, new_length) : 0;
  if (failure || (failure = find_source(space, address, kept, &source))) return failure;
  if (new_length > SPACE_END || space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (source.offset > INT64_MAX - new_length) return -EINVAL;

  if (flags & MREMAP_FIXED) {
    mappings_remove(space, new_address, new_address + new_length);
    mappings_remove(space, source.end, old_end);
  } else if (!must_move && new_length <= SPACE_END - address &&
             !mappings_first_in(space, old_end, address + new_length)) {
    new_address = address;
  } else {
    new_address =
        flags & MREMAP_MAYMOVE ? mappings_find_room(space, must_move ? new_address : 0, new_length) : 0;
  }
  return new_address ? place(space, &source, new_address, new_length, flags) : -ENOMEM;
}
