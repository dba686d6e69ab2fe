/* One descriptor, stale under three load PCs. */
#include "scene.h"
  begin
  .irp n, 1, 2, 3
  bl load\n         /* a walk, then the STLB twice */
  evict_from_cdtlb
  .endr
  store
  .irp n, 1, 2, 3
  evict_from_cdtlb
  bl load\n
  store
  .endr
  finish
