/* A stale fill, whose store finds Dirty in the STLB. */
#include "scene.h"
  begin
  bl load1          /* walks, and makes a clean entry */
  store             /* walks to set Dirty */
  evict_from_cdtlb
  bl load1          /* PCAT-M: a stale fill */
  store             /* stops at the STLB */
  finish
