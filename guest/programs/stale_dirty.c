/* A PCAT entry's Dirty bit goes stale, and the STLB absorbs it. docs/coherence.md walks through this program.
 */
#include "../pcaxemu.h"

enum { PAGE_BYTES = 4096, CDTLB_SETS = 16, CDTLB_WAYS = 4 };

volatile char page[(CDTLB_WAYS + 1) * CDTLB_SETS][PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));

/* One static load, so one PCAT entry. */
static __attribute__((noinline)) char problem_load(void) { return page[0][0]; }

static void evict_from_cdtlb(void) {
  for (int way = 1; way <= CDTLB_WAYS; way++) page[way * CDTLB_SETS][0] = 0;
}

int main(void) {
  problem_load(); /* makes the entry while the page is clean */
  page[0][0] = 1; /* dirties the page, unseen by the PCAT */
  evict_from_cdtlb();
  problem_load(); /* puts the stale entry in the CDTLB */
  page[0][0] = 2; /* asks the STLB, which has Dirty already */
  pcaxemu_inject(PCAXEMU_MIGRATE, page, 1);
  return problem_load() == 2 ? 0 : 1;
}
