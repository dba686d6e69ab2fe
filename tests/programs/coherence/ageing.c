/* Ages nine pages and uses them again. The TLBs still hold eight, which therefore stay hidden. The ninth has
 * left both TLBs, so only its PCAT entry can hide it. */
#include "guest/pcaxemu.h"

enum { PAGE_BYTES = 4096, HOT = 8, STLB_SETS = 128, STLB_WAYS = 12 };

static volatile char pages[(STLB_WAYS + 1) * STLB_SETS][PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));

static __attribute__((noinline, aligned(64))) char load_the_ninth(void) { return pages[0][0]; }

int main(void) {
  for (int i = 1; i <= HOT; i++) pages[i][0] = 1;
  load_the_ninth();
  for (int way = 1; way <= STLB_WAYS; way++) pages[way * STLB_SETS][0] = 1;
  pcaxemu_roi_begin();
  pcaxemu_inject(PCAXEMU_AGE, pages, (HOT + 1) * PAGE_BYTES);
  for (int turn = 0; turn < 3; turn++) {
    for (int i = 1; i <= HOT; i++) pages[i][0] = 2;
    load_the_ninth();
  }
  pcaxemu_roi_end();
  return 0;
}
