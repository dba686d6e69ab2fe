/* Writing the page tables. The kernel changes descriptors only here, so no change goes unreported.
 *
 * A level-3 descriptor is 0, valid, or parked: invalid, with the ticket of a private page that is swapped out
 * or PROT_NONE in its upper bits. A table whose descriptors are all 0 is freed at once. */
#pragma once

#include "guest/kernel/mm/state.h"

/* Filling a descriptor may take this many frames, which the caller must have reserved. */
enum { TABLES_PER_DESCRIPTOR = TABLE_LEVELS - 1 };

static inline pte_t pte_for_ticket(uint64_t ticket) { return ticket << 2; }
static inline uint64_t pte_ticket(pte_t pte) { return pte >> 2; }
static inline bool pte_parked(pte_t pte) { return pte && !pte_valid(pte); }

static inline pte_t tables_read(const struct address_space *space, uint64_t address) {
  return page_table_read(space->memory->ram, space->base.root, address);
}

uint64_t tables_take_frame(struct address_space *space);

/* `cause` is that of the shootdown, if the change needs one. Writing what is already there does nothing. */
void tables_write(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause);

void tables_shoot_down(struct address_space *space, uint64_t address, enum shootdown_scope scope,
                       bool frees_tables, enum shootdown_cause cause);

/* Moves *address on to the first page below `end` whose descriptor is not 0, and returns that; else 0. It
 * keeps no place in the tables, so a loop over it may change them freely. */
pte_t tables_next(const struct address_space *space, uint64_t *address, uint64_t end);
