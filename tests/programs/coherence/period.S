/* Staleness that lasts until the PCATs are emptied: two rounds, about 1000 instructions, then three rounds. */
#include "scene.h"
.macro rounds count
  .rept \count
  evict_from_cdtlb
  bl load1
  store
  .endr
.endm
  begin
  bl load1
  store
  rounds 2
  mov x11, #500
1:subs x11, x11, #1
  b.ne 1b
  rounds 3
  finish
