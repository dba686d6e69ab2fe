/* Access is cleared, then set again by a load that a PCAT used to serve. Exits with 1 or 2 if the bit is wrong. */
#include "scene.h"
.macro call number, first, second=xzr, third=#0
  mov x0, #0
  mov x1, #\number
  mov x2, \first
  mov x3, \second
  mov x4, \third
  movz xzr, #0x5043
.endm
  begin
  bl load1
  evict_from_cdtlb
  bl load1              /* PCAT-M */
  call 4, #1, x20, #1   /* inject clear-access */
  call 5, x20           /* read the descriptor */
  tbnz x0, #10, 1f
  bl load1              /* walks */
  call 5, x20
  cbz x0, 0f            /* not under pcaxemu */
  tbz x0, #10, 2f
0:finish
1:finish 1
2:finish 2
