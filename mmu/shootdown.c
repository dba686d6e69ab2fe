#include "mmu/shootdown.h"

const char *shootdown_cause_name(enum shootdown_cause cause) {
  static const char *const names[SHOOTDOWN_CAUSES] = {
      [SHOOTDOWN_UNMAP] = "unmap",
      [SHOOTDOWN_PROTECT] = "protect",
      [SHOOTDOWN_REMAP] = "remap",
      [SHOOTDOWN_COPY_ON_WRITE] = "copy_on_write",
      [SHOOTDOWN_MIGRATE] = "migrate",
      [SHOOTDOWN_SWAP] = "swap",
      [SHOOTDOWN_CLEAR_ACCESS] = "clear_access",
      [SHOOTDOWN_CLEAN] = "clean",
      [SHOOTDOWN_INJECTED] = "injected",
      [SHOOTDOWN_EXIT] = "exit",
  };
  return names[cause];
}
