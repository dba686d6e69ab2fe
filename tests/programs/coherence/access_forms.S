/* One instruction is one access, whatever its width: 4 loads and 5 stores. */
#include "scene.h"
  begin
  add x21, x20, #4092
  ldp x9, x10, [x20]
  ld4 {v0.16b-v3.16b}, [x20]
  ldr x9, [x21]         /* crosses into the next page */
  ldxr x9, [x20]
  stxr w10, x9, [x20]
  ldadd x9, x10, [x20]
  cas x9, x10, [x20]
  dc zva, x20
  stp x9, x10, [x21]
  prfm pldl1keep, [x20, #16384]
  finish
