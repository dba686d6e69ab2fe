/* Two regions of interest, of 100 and 50 loads, with other loads around them. */
#include "guest/pcaxemu.h"

static volatile long cell;

static inline __attribute__((always_inline)) void load(int times) {
  while (times--) (void)cell;
}

int main(void) {
  load(1000);
  pcaxemu_roi_begin();
  load(100);
  pcaxemu_roi_end();
  load(1000);
  pcaxemu_roi_begin();
  load(50);
  pcaxemu_roi_end();
  load(1000);
  return 0;
}
