/* mlock and its relatives. Reclaim passes over the pages of a locked mapping. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"

#include <errno.h>

enum { LOCK_FLAGS = MAPPING_LOCKED | MAPPING_LOCKS_ON_FAULT };

/* hugetlb's pages are never reclaimed anyway. */
static void set_lock(struct address_space *space, uint64_t start, uint64_t end, unsigned flags) {
  FOR_EACH_PIECE(piece, space, start, end) {
    if (hugetlb_maps(&piece)) continue;
    piece.flags = (piece.flags & ~LOCK_FLAGS) | flags;
    mappings_set(space, &piece);
  }
  collapse_after_change(space, start, end);
}

/* As under Linux, the mappings before a hole are changed. */
static int set_lock_up_to_hole(struct address_space *space, uint64_t start, uint64_t end, unsigned flags) {
  uint64_t hole = mappings_first_hole(space, start, end);
  set_lock(space, start, hole, flags);
  return hole < end ? -ENOMEM : 0;
}

/* Rather than leave a process that no fault could be served for, a lock that memory cannot hold is undone. */
static int bring_in(struct address_space *space, uint64_t start, uint64_t end) {
  enum fault_result result = fault_populate_mappings(space, start, end);
  if (result != FAULT_OUT_OF_MEMORY) return result == FAULT_SERVED ? 0 : -ENOMEM;
  set_lock(space, start, end, 0);
  return -EAGAIN;
}

/* Unlike the other calls, mlock and munlock take any address. */
int space_lock(struct address_space *space, uint64_t address, uint64_t length, int flags) {
  uint64_t start = page_floor(address), end = start + page_ceil(length + page_offset(address));
  if (flags & ~MLOCK_ONFAULT) return -EINVAL;
  if (!space->limits.locked) return -EPERM;
  uint64_t added = end - start - mappings_bytes_in(space, start, end, MAPPING_LOCKED);
  if (space->usage.locked + page_of(added) > page_of(space->limits.locked)) return -ENOMEM;
  if (end < start) return -EINVAL;
  int failure = set_lock_up_to_hole(space, start, end, flags ? LOCK_FLAGS : MAPPING_LOCKED);
  return failure ? failure : bring_in(space, start, end);
}

int space_unlock(struct address_space *space, uint64_t address, uint64_t length) {
  uint64_t start = page_floor(address), end = start + page_ceil(length + page_offset(address));
  return end < start ? -EINVAL : set_lock_up_to_hole(space, start, end, 0);
}

int space_lock_all(struct address_space *space, int flags) {
  if (flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) || !(flags & (MCL_CURRENT | MCL_FUTURE)))
    return -EINVAL;
  if (!space->limits.locked) return -EPERM;
  if (flags & MCL_CURRENT) {
    if (space->usage.size > page_of(space->limits.locked)) return -ENOMEM;
    set_lock(space, 0, SPACE_END, flags & MCL_ONFAULT ? LOCK_FLAGS : MAPPING_LOCKED);
    if (bring_in(space, 0, SPACE_END) == -EAGAIN) return -ENOMEM;
  }
  space->lock_all_flags = flags & MCL_FUTURE ? flags : 0;
  return 0;
}

void space_unlock_all(struct address_space *space) {
  space->lock_all_flags = 0;
  set_lock(space, 0, SPACE_END, 0);
}
