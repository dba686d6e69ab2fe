/* The coherence check: what a cached descriptor may be, given the live one. */
#pragma once

#include "mmu/pte.h"

/* One access to translate. */
struct request {
  uint64_t address;
  pte_t live; /* from a fresh walk of the current tables; hardware could not know it */
  enum access_kind kind;
  bool second_page;         /* the rest of an access that crosses a page, and no load or store of its own */
  bool leaves_base_page;    /* the address is not in the page that the base register points into */
  uint64_t pc, physical_pc; /* of the instruction */
};

enum breach_kind {
  BREACH_NONE,
  BREACH_STALE,   /* a structure served a descriptor that is not the live one */
  BREACH_BIT_LOST /* the access left Access or Dirty unset in the tables */
};

struct breach {
  enum breach_kind kind;
  const char *structure; /* as the paper names it */
  struct request request;
  pte_t cached;
};

/* What a cached copy may take the descriptor for: young, if the kernel aged it with no shootdown. */
static inline pte_t coherence_unaged(pte_t live) { return live & PTE_AGED ? pte_mkyoung(live) : live; }

/* The one other difference allowed is a cached clean descriptor over a dirty one. */
static inline bool coherence_allows(pte_t cached, pte_t live) {
  live = coherence_unaged(live);
  return cached == live || (pte_hw_dirty(live) && cached == (live | PTE_RDONLY));
}

static inline bool coherence_bits_are_set(pte_t live, enum access_kind kind) {
  return pte_after(live, kind) == coherence_unaged(live);
}

/* For people: "frame 0x5000, rw-, accessed, clean". */
struct phrase pte_describe(pte_t pte);
