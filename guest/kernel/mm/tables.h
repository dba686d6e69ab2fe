/* Writing the page tables. The kernel changes descriptors only here, so no change goes unreported.
 *
 * These functions work on translations: a page's descriptor, a block's, or the 16 of a run as if they were
 * one. Under the paper's policy a table is freed as soon as it is empty, and under Linux's when no mapping
 * needs it. Each block has a spare table put by, so that splitting it cannot fail. */
#pragma once

#include "guest/kernel/mm/state.h"

/* Filling a descriptor may take this many frames, which the caller must have reserved. */
enum { TABLES_PER_DESCRIPTOR = TABLE_LEVELS - 1 };

/* Its frame is that of the address's own 4 KB. A run's has the Access and Dirty bits of all 16. */
pte_t tables_read(const struct address_space *space, uint64_t address);

uint64_t tables_take_frame(struct address_space *space);

/* Changes the whole translation that holds `address`, but not its size, unless from or to 0. `cause` is that
 * of the shootdown, if the change needs one. Writing what is already there does nothing. */
void tables_write(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause);

/* Clears Access with no shootdown. */
void tables_age(struct address_space *space, uint64_t address);

/* Turns a block into runs or pages, or a run into pages, with the same frames and bits. */
void tables_split(struct address_space *space, uint64_t address, uint64_t into_bytes);

/* Turns the 16 pages around `address`, which must agree but for Access and Dirty, into a run. */
void tables_fold(struct address_space *space, uint64_t address);

/* Whether a huge page fits at `start`. For a block, even an empty table is in the way. */
bool tables_are_vacant(const struct address_space *space, uint64_t start, uint64_t bytes);

/* Frees the tables of a range that has just been unmapped, but for those that another mapping shares. */
void tables_free_unneeded(struct address_space *space, uint64_t start, uint64_t end);

/* A place in a loop over translations. It is none in the tables, so the loop may change them freely. */
struct translation {
  uint64_t address; /* its first page in the range */
  pte_t pte;
  uint64_t next; /* where the loop goes on; set it to `address` after a split */
};

/* Moves on to the next translation below `end` that is not 0. */
bool tables_step(const struct address_space *space, struct translation *at, uint64_t end);

#define FOR_EACH_TRANSLATION(at, space, from, to) \
  for (struct translation at = {.next = (from)}; tables_step(space, &(at), to);)
