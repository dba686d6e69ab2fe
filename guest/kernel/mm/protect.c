/* mprotect. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>

enum { ACCESS_PROTECTIONS = PROT_READ | PROT_WRITE | PROT_EXEC, PROT_SEMAPHORE = 8 };

/* Otherwise the first store faults. Linux does not look whether those who once shared a page have gone. */
static bool is_writable_at_once(const struct memory *memory, const struct mapping *mapping, pte_t pte) {
  if (pte_is_zero_page(pte) || (mapping->flags & MAPPING_NOTIFIES && !pte_dirty(pte))) return false;
  FOR_EACH_PART(part, memory, pte) {
    if (!page_is_writable_in(part.page, mapping) || (memory_is_linux(memory) && part.page->was_shared))
      return false;
  }
  return true;
}

/* Access and dirtiness carry over. */
static pte_t with_protection(const struct memory *memory, const struct mapping *mapping, pte_t pte) {
  if (!is_writable_at_once(memory, mapping, pte)) pte = pte_wrprotect(pte);
  else pte = pte_mkwrite(memory_is_linux(memory) && pte_dirty(pte) ? pte_mkhwdirty(pte) : pte);
  pte = mapping->protection & PROT_EXEC ? pte & ~PTE_UXN : pte | PTE_UXN;
  return mapping->protection == PROT_NONE ? pte_mkhidden(pte) : pte_mkvisible(pte);
}

static void protect_pages(struct address_space *space, const struct mapping *mapping) {
  struct memory *memory = space->memory;
  flush_begin(space, SHOOTDOWN_PROTECT);
  FOR_EACH_TRANSLATION(at, space, mapping->start, mapping->end) {
    if (!pte_present(at.pte)) continue;
    pte_t pte = with_protection(memory, mapping, at.pte);
    if (pte != at.pte) tables_write(space, at.address, pte, SHOOTDOWN_PROTECT);
    else if (memory_is_linux(memory))
      flush_translation(space, SHOOTDOWN_PROTECT, at.address, pte_bytes(pte), false);
    huge_try_fold(space, at.address);
  }
  flush_end(space);
}

static int protect_piece(struct address_space *space, const struct mapping *old, int protection) {
  struct mapping piece = *old;
  piece.protection = protection;
  if (protection & PROT_WRITE && piece.flags & MAPPING_NEVER_WRITABLE) return -EACCES;
  if (old->protection == protection) return 0;
  if (hugetlb_is_cut_by(space, piece.start, piece.end)) return -EINVAL;
  bool becomes_data = mapping_is_data(&piece) && !mapping_is_data(old);
  if (becomes_data && space->usage.data + page_of(piece.end - piece.start) > page_of(space->limits.data))
    return -ENOMEM;
  mappings_set(space, &piece);
  protect_pages(space, &piece);
  /* A locked page must not wait for its copy. */
  if (becomes_data && piece.flags & MAPPING_LOCKED) fault_populate_mappings(space, piece.start, piece.end);
  collapse_after_change(space, piece.start, piece.end);
  return 0;
}

int space_protect(struct address_space *space, uint64_t address, uint64_t length, uint64_t protection) {
  uint64_t end;
  if (page_offset(address) || (protection & PROT_GROWSDOWN && protection & PROT_GROWSUP)) return -EINVAL;
  if (!length) return 0;
  if (!mappings_end_of(address, length, &end)) return -ENOMEM;
  if (protection & ~(ACCESS_PROTECTIONS | PROT_SEMAPHORE | PROT_GROWSDOWN | PROT_GROWSUP)) return -EINVAL;
  if (space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (protection & PROT_GROWSUP) return mappings_at(space, address) ? -EINVAL : -ENOMEM; /* none does */
  if (protection & PROT_GROWSDOWN) {
    const struct mapping *stack = mappings_first_in(space, address, end);
    if (!stack) return -ENOMEM;
    if (!(stack->flags & MAPPING_GROWS_DOWN)) return -EINVAL;
    address = stack->start;
  }

  /* As under Linux, the mappings before a hole keep their new protection. */
  for (struct mapping piece; address < end; address = piece.end) {
    if (!mappings_piece(space, address, end, &piece) || piece.start != address) return -ENOMEM;
    int failure = protect_piece(space, &piece, protection & ACCESS_PROTECTIONS);
    if (failure) return failure;
  }
  return 0;
}
