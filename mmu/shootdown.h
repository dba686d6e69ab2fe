/* The notice that the kernel sends to every cache of translations after it has changed a valid descriptor. */
#pragma once

#include "mmu/pte.h"

enum shootdown_cause {
  SHOOTDOWN_UNMAP, /* munmap, brk, madvise, truncation, and mapping over a page */
  SHOOTDOWN_PROTECT,
  SHOOTDOWN_REMAP,
  SHOOTDOWN_COPY_ON_WRITE, /* fork's write-protection, and the later copy */
  SHOOTDOWN_MIGRATE,
  SHOOTDOWN_SWAP, /* a page dropped or swapped out */
  SHOOTDOWN_CLEAR_ACCESS,
  SHOOTDOWN_CLEAN,
  SHOOTDOWN_INJECTED, /* the descriptor did not change */
  SHOOTDOWN_EXIT,     /* exit or execve gave up the address space */
  SHOOTDOWN_CAUSES
};

enum shootdown_scope {
  SHOOTDOWN_PAGE,
  SHOOTDOWN_PAGE_AND_TABLES, /* tables on the way to the page were freed too */
  SHOOTDOWN_ADDRESS_SPACE,
};

struct shootdown {
  enum shootdown_cause cause;
  enum shootdown_scope scope;
  uint16_t asid;
  uint64_t address; /* of the page; unused for a whole address space */
};

/* In lower case with underscores, as in the JSON report. */
const char *shootdown_cause_name(enum shootdown_cause cause);

/* For a sentence; it names the --inject event that has this cause. */
const char *shootdown_cause_in_words(enum shootdown_cause cause);

/* A coherence rule that --break leaves out. A set of rules is a mask. */
enum broken_rule {
  BREAK_TLB_SHOOTDOWN = 1 << 0,
  BREAK_PCAT_SHOOTDOWN = 1 << 1,
  BREAK_RPA_SHOOTDOWN = 1 << 2,
  BREAK_DIRTY_PROPAGATION = 1 << 3,
  BREAK_CONTEXT_FLUSH = 1 << 4,
};
