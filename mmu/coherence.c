#include "mmu/coherence.h"

#include <inttypes.h>
#include <stdio.h>

struct pte_text pte_describe(pte_t pte) {
  struct pte_text described = {"invalid"};
  if (!pte_valid(pte)) return described;
  const char *dirtiness = pte_hw_dirty(pte) ? "dirty" : pte_dirty(pte) ? "dirty in software" : "clean";
  snprintf(described.text, sizeof described.text, "frame %#" PRIx64 ", %c%c%c, %s, %s", pte_frame(pte),
           pte_permits(pte, ACCESS_LOAD) ? 'r' : '-', pte_permits(pte, ACCESS_STORE) ? 'w' : '-',
           pte_permits(pte, ACCESS_FETCH) ? 'x' : '-', pte_young(pte) ? "accessed" : "old", dirtiness);
  return described;
}
