/* A stale fill, whose store walks for nothing because the STLB has lost the page. */
#include "scene.h"
  begin
  bl load1
  store
  evict_from_stlb
  bl load1          /* PCAT-M: a stale fill */
  store             /* walks, and finds Dirty set */
  finish
