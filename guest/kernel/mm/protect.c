/* mprotect. */
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/page.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <sys/mman.h>

enum { ACCESS_PROTECTIONS = PROT_READ | PROT_WRITE | PROT_EXEC, PROT_SEMAPHORE = 8 };

/* Access and dirtiness carry over. */
static pte_t with_protection(pte_t pte, bool writable, bool executable) {
  pte = writable ? pte_mkwrite(pte) : pte_wrprotect(pte);
  return executable ? pte & ~PTE_UXN : pte | PTE_UXN;
}

static void protect_pages(struct address_space *space, const struct mapping *mapping) {
  pte_t pte;
  for (uint64_t address = mapping->start; (pte = tables_next(space, &address, mapping->end));
       address += PAGE_BYTES) {
    if (!pte_valid(pte)) continue;
    if (mapping->protection == PROT_NONE) {
      page_hide(space, address, SHOOTDOWN_PROTECT);
      continue;
    }
    bool writable = page_is_writable_in(page_named_by(space->memory, pte), mapping);
    tables_write(space, address, with_protection(pte, writable, mapping->protection & PROT_EXEC),
                 SHOOTDOWN_PROTECT);
  }
}

int space_protect(struct address_space *space, uint64_t address, uint64_t length, int protection) {
  uint64_t end;
  int failure = mappings_check_range(address, length, &end);
  if (failure || !length) return failure;
  if (protection & ~(ACCESS_PROTECTIONS | PROT_SEMAPHORE | PROT_GROWSDOWN)) return -EINVAL;
  if (space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (protection & PROT_GROWSDOWN) {
    const struct mapping *stack = mappings_first_in(space, address, end);
    if (!stack) return -ENOMEM;
    if (!(stack->flags & MAPPING_GROWS_DOWN)) return -EINVAL;
    address = stack->start;
  }
  protection &= ACCESS_PROTECTIONS;

  /* As under Linux, the mappings before a hole keep their new protection. */
  for (struct mapping piece; address < end; address = piece.end) {
    if (!mappings_piece(space, address, end, &piece) || piece.start != address) return -ENOMEM;
    if (protection & PROT_WRITE && piece.flags & MAPPING_NEVER_WRITABLE) return -EACCES;
    if (piece.protection == protection) continue;
    piece.protection = protection;
    mappings_set(space, &piece);
    protect_pages(space, &piece);
  }
  return 0;
}
