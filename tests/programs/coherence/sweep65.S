/* Eleven sweeps of one load over 65 pages. Five of them share a set of the 64-entry, 4-way CDTLB. */
#include "scene.h"
  begin
  mov x11, #11
1:mov x10, x20
  mov x12, #65
2:ldr x9, [x10]
  add x10, x10, #4096
  subs x12, x12, #1
  b.ne 2b
  subs x11, x11, #1
  b.ne 1b
  finish
