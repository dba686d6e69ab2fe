/* The calls that steer paging or ask about it: madvise, msync, mbind and mincore. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/mm/tables.h"
#include "guest/kernel/mm/undumped.h"
#include "guest/kernel/mm/user_copy.h"

#include <errno.h>
#include <fcntl.h>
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
  backing_discard(memory, backing, first_index(piece),
                  round_down(end_index(piece), page_of(backing->page_bytes)));
  return 0;
}

static int populate(struct address_space *space, const struct mapping *piece, enum access_kind kind) {
  static const int results[] = {[FAULT_UNMAPPED] = -ENOMEM,
                                [FAULT_FORBIDDEN] = -EINVAL,
                                [FAULT_BUS_ERROR] = -EFAULT,
                                [FAULT_OUT_OF_MEMORY] = -ENOMEM};
  if (kind == ACCESS_LOAD && !(piece->protection & PROT_READ)) return -EINVAL;
  return results[fault_populate(space, piece->start, piece->end, kind)];
}

/* hugetlb's pages go only if they are wholly in the range. */
static int discard(struct address_space *space, const struct mapping *piece) {
  uint64_t page_bytes = hugetlb_page_bytes(piece);
  if (piece->start % page_bytes) return -EINVAL;
  mappings_empty(space, piece->start, round_down(piece->end, page_bytes));
  collapse_after_change(space, piece->start, piece->end);
  return 0;
}

static bool is_shared(const struct memory *memory, pte_t pte) {
  FOR_EACH_PART(part, memory, pte) {
    if (page_is_shared(part.page)) return true;
  }
  return pte_is_zero_page(pte);
}

/* Each page stays, old and clean and with no stored copy. So reclaim will drop it, unless a store comes
 * first. */
static int free_lazily(struct address_space *space, const struct mapping *piece) {
  struct memory *memory = space->memory;
  huge_cut_out(space, piece->start, piece->end);
  flush_begin(space, SHOOTDOWN_CLEAN);
  FOR_EACH_TRANSLATION(at, space, piece->start, piece->end) {
    if (pte_parked(at.pte)) page_unmap(space, at.address, SHOOTDOWN_CLEAN);
    if (pte_parked(at.pte) || is_shared(memory, at.pte)) continue;
    FOR_EACH_PART(part, memory, at.pte) {
      if (part.page->slot) swap_give_back(&memory->swap, part.page->slot);
      part.page->slot = 0;
      part.page->dirty = false;
      part.page->lazily_freed = true;
    }
    tables_write(space, at.address, pte_mkold(pte_mkclean(at.pte)), SHOOTDOWN_CLEAN);
  }
  flush_end(space);
  return 0;
}

static int make_cold(struct address_space *space, const struct mapping *piece) {
  huge_cut_out(space, piece->start, piece->end);
  flush_begin(space, SHOOTDOWN_CLEAR_ACCESS);
  memory_apply_to_range(space->memory, space, PAGE_CLEAR_ACCESS, piece->start, piece->end);
  flush_end(space);
  return 0;
}

static int change_flags(struct address_space *space, struct mapping piece, unsigned set, unsigned cleared) {
  if (hugetlb_is_cut_by(space, piece.start, piece.end)) return -EINVAL;
  piece.flags = (piece.flags & ~cleared) | set;
  mappings_set(space, &piece);
  collapse_after_change(space, piece.start, piece.end);
  return 0;
}

static int advise_on_huge_pages(struct address_space *space, const struct mapping *piece, int advice) {
  const struct memory *memory = space->memory;
  if (advice == ADVICE_COLLAPSE)
    return memory->config.thp != THP_NEVER || memory_is_linux(memory) ? collapse_on_request(space, piece)
                                                                      : -EINVAL;
  /* Where there can be none, the flags would only keep mappings from merging. */
  if (!memory_config_has_huge_pages(&memory->config)) return 0;
  return change_flags(space, *piece, advice == MADV_HUGEPAGE ? MAPPING_WANTS_HUGE : MAPPING_REFUSES_HUGE,
                      MAPPING_WANTS_HUGE | MAPPING_REFUSES_HUGE);
}

static int advise_piece(struct address_space *space, const struct mapping *piece, int advice) {
  bool locked = piece->flags & MAPPING_LOCKED;
  switch (advice) {
  case MADV_DONTNEED: return locked ? -EINVAL : discard(space, piece);
  case ADVICE_DONTNEED_LOCKED: return discard(space, piece);
  case MADV_FREE:
    if (locked || piece->backing) return -EINVAL;
    return memory_is_linux(space->memory) ? free_lazily(space, piece) : discard(space, piece);
  case MADV_REMOVE: return punch_hole(space->memory, piece);
  case MADV_DONTFORK: return change_flags(space, *piece, MAPPING_DONT_FORK, 0);
  case MADV_DOFORK: return change_flags(space, *piece, 0, MAPPING_DONT_FORK);
  case MADV_WIPEONFORK:
    return piece->backing ? -EINVAL : change_flags(space, *piece, MAPPING_WIPE_ON_FORK, 0);
  case MADV_KEEPONFORK: return change_flags(space, *piece, 0, MAPPING_WIPE_ON_FORK);
  case MADV_DONTDUMP:
  case MADV_DODUMP: undumped_set(space, piece->start, piece->end, advice == MADV_DONTDUMP); return 0;
  case MADV_COLD: return locked || hugetlb_maps(piece) ? -EINVAL : make_cold(space, piece);
  case MADV_PAGEOUT:
    if (locked || hugetlb_maps(piece)) return -EINVAL;
    memory_apply_to_range(space->memory, space, PAGE_SWAP, piece->start, piece->end);
    return 0;
  case MADV_POPULATE_READ: return populate(space, piece, ACCESS_LOAD);
  case MADV_POPULATE_WRITE: return populate(space, piece, ACCESS_STORE);
  case MADV_HUGEPAGE:
  case MADV_NOHUGEPAGE:
  case ADVICE_COLLAPSE: return advise_on_huge_pages(space, piece, advice);
  default: return 0; /* hints about read-ahead and merging, neither of which there is */
  }
}

static bool is_known(int advice) {
  return (advice >= MADV_NORMAL && advice <= MADV_DONTNEED) ||
         (advice >= MADV_FREE && advice <= ADVICE_COLLAPSE);
}

int space_advise(struct address_space *space, uint64_t address, uint64_t length, int advice) {
  uint64_t end;
  if (!is_known(advice) || page_offset(address) || !mappings_end_of(address, length, &end)) return -EINVAL;
  if (advice == MADV_HUGEPAGE || (advice == ADVICE_COLLAPSE && !memory_is_linux(space->memory)))
    huge_request(space->memory);
  bool stops_at_hole = advice == MADV_POPULATE_READ || advice == MADV_POPULATE_WRITE;
  uint64_t reach = stops_at_hole ? mappings_first_hole(space, address, end) : end;
  FOR_EACH_PIECE(piece, space, address, reach) {
    int failure = advise_piece(space, &piece, advice);
    if (failure) return failure;
  }
  return mappings_cover(space, address, end) ? 0 : -ENOMEM;
}

int space_sync(struct address_space *space, uint64_t address, uint64_t length, int flags) {
  if (flags & ~(MS_ASYNC | MS_SYNC | MS_INVALIDATE) || (flags & MS_ASYNC && flags & MS_SYNC)) return -EINVAL;
  uint64_t end;
  if (page_offset(address)) return -EINVAL;
  /* Here alone, a length that rounds up to 0 is an empty range. */
  if (!mappings_end_of(address, page_ceil(length), &end)) return -ENOMEM;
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

int space_set_numa_policy(struct address_space *space, uint64_t address, uint64_t length, uint16_t policy) {
  uint64_t end;
  if (page_offset(address) || !mappings_end_of(address, length, &end)) return -EINVAL;
  if (!length) return 0;
  if (policy ? !mappings_cover(space, address, end) : !mappings_first_in(space, address, end)) return -EFAULT;
  if (hugetlb_is_cut_by(space, address, end)) return -EINVAL;
  FOR_EACH_PIECE(piece, space, address, end) {
    piece.numa_policy = policy;
    mappings_set(space, &piece);
  }
  collapse_after_change(space, address, end);
  return 0;
}

static bool is_in_memory(const struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address);
  if (pte) return pte_present(pte) || page_named_by(space->memory, pte)->frame;
  const struct mapping *mapping = mappings_at(space, address);
  if (!mapping->backing || hugetlb_maps(mapping)) return false;
  const struct page *page = radix_get(&mapping->backing->pages, page_of(mapping_offset_at(mapping, address)));
  return page && page->frame;
}

int space_mincore(struct address_space *space, uint64_t address, uint64_t length, uint64_t vector) {
  uint64_t end;
  int failure = page_offset(address) ? -EINVAL : mappings_check_range(address, length, &end);
  if (failure) return failure;
  uint64_t hole = mappings_first_hole(space, address, end); /* the pages before it are reported even so */
  while (!failure && address < hole) {
    uint8_t flags[PAGE_BYTES];
    size_t count = min_u64(sizeof flags, page_of(hole - address));
    for (size_t i = 0; i < count; i++, address += PAGE_BYTES) flags[i] = is_in_memory(space, address);
    failure = user_write(space, vector, flags, count);
    vector += count;
  }
  return !failure && hole < end ? -ENOMEM : failure;
}
