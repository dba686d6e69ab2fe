#include "mmu/coherence.h"

#include <inttypes.h>

struct phrase pte_describe(pte_t pte) {
  if (!pte_valid(pte)) return phrase_format("invalid");
  const char *dirtiness = pte_hw_dirty(pte) ? "dirty" : pte_dirty(pte) ? "dirty in software" : "clean";
  return phrase_format("frame %#" PRIx64 ", %c%c%c, %s, %s%s", pte_frame(pte),
                       pte_permits(pte, ACCESS_LOAD) ? 'r' : '-', pte_permits(pte, ACCESS_STORE) ? 'w' : '-',
                       pte_permits(pte, ACCESS_FETCH) ? 'x' : '-',
                       pte_young(pte)   ? "accessed"
                       : pte & PTE_AGED ? "aged"
                                        : "old",
                       dirtiness,
                       pte_is_block(pte) ? ", 2M"
                       : pte_in_run(pte) ? ", 64K"
                                         : "");
}
