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
  SHOOTDOWN_SPLIT,    /* a huge page became small ones */
  SHOOTDOWN_COLLAPSE, /* and the other way */
  SHOOTDOWN_CAUSES
};

enum shootdown_scope { SHOOTDOWN_PAGE, SHOOTDOWN_RANGE, SHOOTDOWN_ADDRESS_SPACE, SHOOTDOWN_SCOPES };

/* It removes every cached translation, of any size, that covers one of its bytes. */
struct shootdown {
  enum shootdown_cause cause;
  enum shootdown_scope scope;
  uint16_t asid;
  uint64_t address, bytes; /* whole pages; unused for a whole address space */
  uint64_t extra_tlbis;    /* a range takes one TLBI instruction a stride; these come after the first */
  bool frees_tables;       /* so it reaches the walker's caches of tables too */
};

/* The first and the last byte that it names. */
static inline uint64_t shootdown_first(const struct shootdown *shootdown) {
  return shootdown->scope == SHOOTDOWN_ADDRESS_SPACE ? 0 : shootdown->address;
}

static inline uint64_t shootdown_last(const struct shootdown *shootdown) {
  return (shootdown->scope == SHOOTDOWN_ADDRESS_SPACE ? BIT(ADDRESS_BITS)
                                                      : shootdown->address + shootdown->bytes) -
         1;
}

static inline bool shootdown_covers(const struct shootdown *shootdown, uint64_t address) {
  return shootdown->scope == SHOOTDOWN_ADDRESS_SPACE || address - shootdown->address < shootdown->bytes;
}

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
  BREAK_REMOTE_SHOOTDOWN = 1 << 5,
};
