/* The calls that steer paging or ask about it: madvise, msync, mlock and mincore. */
#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/mm/tables.h"
#include "guest/kernel/mm/user_copy.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

static uint64_t first_index(const struct mapping *piece) { return page_of(piece->offset); }
static uint64_t end_index(const struct mapping *piece) {
  return page_of(mapping_offset_at(piece, piece->end));
}

static int punch_hole(struct memory *memory, const struct mapping *piece) {
  struct backing *backing = piece->backing;
  if (!backing || piece->flags & MAPPING_LOCKED) return -EINVAL;
  if ((piece->flags & (MAPPING_SHARED | MAPPING_NEVER_WRITABLE)) != MAPPING_SHARED) return -EACCES;
  if (backing_is_file(backing) && fallocate(backing->host_fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                            (off_t)piece->offset, (off_t)(piece->end - piece->start)) != 0)
    return -errno;
  backing_discard(memory, backing, first_index(piece), end_index(piece));
  return 0;
}

static int populate(struct address_space *space, const struct mapping *piece, enum access_kind kind) {
  static const int results[] = {[FAULT_UNMAPPED] = -ENOMEM,
                                [FAULT_FORBIDDEN] = -EINVAL,
                                [FAULT_BUS_ERROR] = -EFAULT,
                                [FAULT_OUT_OF_MEMORY] = -ENOMEM};
  return results[fault_populate(space, piece->start, piece->end, kind)];
}

/* With an empty piece, it only checks that the advice is known. */
static int advise_piece(struct address_space *space, const struct mapping *piece, int advice) {
  uint64_t start = piece->start, end = piece->end;
  bool locked = piece->flags & MAPPING_LOCKED;
  switch (advice) {
  case MADV_FREE: /* the contents may go at any time, so they go now */
  case MADV_DONTNEED:
    if (locked || (advice == MADV_FREE && piece->backing)) return -EINVAL;
    page_unmap_range(space, start, end, SHOOTDOWN_UNMAP);
    return 0;
  case MADV_REMOVE: return start < end ? punch_hole(space->memory, piece) : 0;
  case MADV_DONTFORK:
  case MADV_DOFORK:
    mappings_change_flags(space, start, end, MAPPING_DONT_FORK, advice == MADV_DONTFORK);
    return 0;
  case MADV_WIPEONFORK:
  case MADV_KEEPONFORK:
    if (advice == MADV_WIPEONFORK && piece->backing) return -EINVAL;
    mappings_change_flags(space, start, end, MAPPING_WIPE_ON_FORK, advice == MADV_WIPEONFORK);
    return 0;
  case MADV_COLD:
  case MADV_PAGEOUT:
    if (locked) return -EINVAL;
    memory_apply_to_range(space->memory, space, advice == MADV_COLD ? PAGE_CLEAR_ACCESS : PAGE_SWAP, start,
                          end);
    return 0;
  case MADV_POPULATE_READ: return populate(space, piece, ACCESS_LOAD);
  case MADV_POPULATE_WRITE: return populate(space, piece, ACCESS_STORE);
  /* Hints about read-ahead, merging, huge pages and core dumps, none of which there are. */
  case MADV_NORMAL ... MADV_WILLNEED:
  case MADV_MERGEABLE ... MADV_DODUMP: return 0;
  default: return -EINVAL;
  }
}

int space_advise(struct address_space *space, uint64_t address, uint64_t length, int advice) {
  uint64_t end;
  int failure = advise_piece(space, &(struct mapping){0}, advice);
  if (page_ceil(length) + address < address || page_ceil(length) < length) failure = -EINVAL;
  if (failure || (failure = mappings_check_range(address, length, &end))) return failure;
  FOR_EACH_PIECE(piece, space, address, end) {
    failure = advise_piece(space, &piece, advice);
    if (failure) return failure;
  }
  return mappings_cover(space, address, end) ? 0 : -ENOMEM;
}

int space_sync(struct address_space *space, uint64_t address, uint64_t length, int flags) {
  if (flags & ~(MS_ASYNC | MS_SYNC | MS_INVALIDATE) || (flags & MS_ASYNC && flags & MS_SYNC)) return -EINVAL;
  uint64_t end;
  int failure = mappings_check_range(address, length, &end);
  if (failure) return failure;
  FOR_EACH_PIECE(piece, space, address, end) {
    if (flags & MS_INVALIDATE && piece.flags & MAPPING_LOCKED) return -EBUSY;
    if (!(piece.flags & MAPPING_SHARED) || !backing_is_file(piece.backing)) continue;
    int host_fd = piece.backing->host_fd;
    /* Under Linux, other programs see the stores even without MS_SYNC. */
    if (!(flags & MS_SYNC))
      page_cache_before_read(space->memory, host_fd, piece.offset, piece.end - piece.start);
    else if (!backing_clean(space->memory, piece.backing, first_index(&piece), end_index(&piece)) ||
             fdatasync(host_fd) != 0)
      return -EIO;
  }
  return mappings_cover(space, address, end) ? 0 : -ENOMEM;
}

static int lock(struct address_space *space, uint64_t start, uint64_t end, bool on_fault) {
  mappings_change_flags(space, start, end, MAPPING_LOCKED, true);
  if (on_fault || fault_populate_mappings(space, start, end)) return 0;
  mappings_change_flags(space, start, end, MAPPING_LOCKED, false);
  return -ENOMEM;
}

/* Unlike the other calls, mlock and munlock take any address. */
static bool is_mapped_range(const struct address_space *space, uint64_t address, uint64_t length,
                            uint64_t *end) {
  return length <= SPACE_END &&
         !mappings_check_range(page_floor(address), length + page_offset(address), end) &&
         mappings_cover(space, page_floor(address), *end);
}

int space_lock(struct address_space *space, uint64_t address, uint64_t length, int flags) {
  uint64_t end;
  if (flags & ~MLOCK_ONFAULT) return -EINVAL;
  return is_mapped_range(space, address, length, &end) ? lock(space, page_floor(address), end, flags)
                                                       : -ENOMEM;
}

int space_unlock(struct address_space *space, uint64_t address, uint64_t length) {
  uint64_t end;
  if (!is_mapped_range(space, address, length, &end)) return -ENOMEM;
  mappings_change_flags(space, page_floor(address), end, MAPPING_LOCKED, false);
  return 0;
}

int space_lock_all(struct address_space *space, int flags) {
  if (flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) || !(flags & (MCL_CURRENT | MCL_FUTURE)))
    return -EINVAL;
  int failure = flags & MCL_CURRENT ? lock(space, 0, SPACE_END, flags & MCL_ONFAULT) : 0;
  if (!failure) space->lock_all_flags = flags & MCL_FUTURE ? flags : 0;
  return failure;
}

void space_unlock_all(struct address_space *space) {
  space->lock_all_flags = 0;
  mappings_change_flags(space, 0, SPACE_END, MAPPING_LOCKED, false);
}

static bool is_in_memory(const struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address);
  if (pte) return page_named_by(space->memory, pte)->frame;
  const struct mapping *mapping = mappings_at(space, address);
  if (!mapping->backing) return false;
  const struct page *page = radix_get(&mapping->backing->pages, page_of(mapping_offset_at(mapping, address)));
  return page && page->frame;
}

int space_mincore(struct address_space *space, uint64_t address, uint64_t length, uint64_t vector) {
  uint64_t end;
  int failure = mappings_check_range(address, length, &end);
  if (!failure && !mappings_cover(space, address, end)) failure = -ENOMEM;
  while (!failure && address < end) {
    uint8_t flags[PAGE_BYTES];
    size_t count = min_u64(sizeof flags, page_of(end - address));
    for (size_t i = 0; i < count; i++, address += PAGE_BYTES) flags[i] = is_in_memory(space, address);
    failure = user_write(space, vector, flags, count);
    vector += count;
  }
  return failure;
}
