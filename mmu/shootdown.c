#include "mmu/shootdown.h"

static const struct {
  const char *name, *words;
} causes[SHOOTDOWN_CAUSES] = {
    [SHOOTDOWN_UNMAP] = {"unmap", "an unmap"},
    [SHOOTDOWN_PROTECT] = {"protect", "an mprotect"},
    [SHOOTDOWN_REMAP] = {"remap", "an mremap"},
    [SHOOTDOWN_COPY_ON_WRITE] = {"copy_on_write", "copy-on-write"},
    [SHOOTDOWN_MIGRATE] = {"migrate", "a migrate"},
    [SHOOTDOWN_SWAP] = {"swap", "a swap"},
    [SHOOTDOWN_CLEAR_ACCESS] = {"clear_access", "a clear-access"},
    [SHOOTDOWN_CLEAN] = {"clean", "a clean"},
    [SHOOTDOWN_INJECTED] = {"injected", "an injection that changed nothing"},
    [SHOOTDOWN_EXIT] = {"exit", "the end of an address space"},
    [SHOOTDOWN_SPLIT] = {"split", "a split"},
    [SHOOTDOWN_COLLAPSE] = {"collapse", "a collapse"},
};

const char *shootdown_cause_name(enum shootdown_cause cause) { return causes[cause].name; }
const char *shootdown_cause_in_words(enum shootdown_cause cause) { return causes[cause].words; }
