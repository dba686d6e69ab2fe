/* A PCAT-M before the page's first store, which walks because the STLB is clean too. */
#include "scene.h"
  begin
  bl load1
  evict_from_cdtlb
  bl load1          /* PCAT-M, rightly clean */
  store
  finish
