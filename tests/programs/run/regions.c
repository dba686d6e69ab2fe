/* Regions of interest, with other loads around them: 100 loads, then 50. With an argument, more follow. */
#include "guest/pcaxemu.h"

#include <stdio.h>
#include <string.h>

static volatile long cell;

static inline __attribute__((always_inline)) void load(int times) {
  while (times--) (void)cell;
}

static void measure(const char *name, int loads) {
  pcaxemu_roi_begin_named(name);
  load(loads);
  pcaxemu_roi_end();
}

static void name_regions(void) {
#pragma GCC unroll 3
  for (int i = 0; i < 3; i++) {
    pcaxemu_roi_begin();
    load(7);
    pcaxemu_roi_end();
    measure("<b>=sort\n", 11);
  }
  pcaxemu_roi_begin_named("outer");
  load(5);
  measure("inner", 6);
  load(1000);

  (pcaxemu_roi_begin)(); /* as the first header made the call */
  load(13);
  pcaxemu_roi_end();
  measure((const char *)8, 17);
}

static void name_too_many(void) {
  char name[300];
  memset(name, 'x', sizeof name);
  measure(name, 1);
  for (int i = 0; i < 1100; i++) {
    snprintf(name, sizeof name, "%d", i);
    measure(name, 1);
  }
}

int main(int argc, char **argv) {
  load(1000);
  pcaxemu_roi_begin();
  load(100);
  pcaxemu_roi_end();
  load(1000);
  pcaxemu_roi_begin();
  load(50);
  pcaxemu_roi_end();
  load(1000);
  if (argc > 1) (strcmp(argv[1], "many") == 0 ? name_too_many : name_regions)();
  return 0;
}
