/* The hardware page-table walker, with its split page-structure cache (PSC).
 *
 * It sets Access and Dirty, but holds those updates until walker_commit, so that every machine that runs the
 * same instruction sees the descriptor as it was before. */
#pragma once

#include "mmu/page_table.h"
#include "mmu/shootdown.h"
#include "mmu/tlb.h"

/* An instruction touches at most its code page and, in a trace, six data pages. */
enum { MAX_HELD_UPDATES = 8 };

struct walk {
  uint8_t reference_count;
  uint64_t references[TABLE_LEVELS]; /* physical addresses of the descriptors read, in order */
};

struct held_update {
  uint64_t page;
  pte_t *descriptor, value;
};

struct walker {
  struct ram *ram;
  struct tlb psc[PSC_LEVELS]; /* each holds its level's table descriptors */
  unsigned held_count;
  struct held_update held[MAX_HELD_UPDATES];
};

void walker_init(struct walker *walker, struct ram *ram, const struct geometry psc[PSC_LEVELS]);
void walker_free(struct walker *walker);

/* Walks from the deepest table that the PSC knows. Returns the page's descriptor as it was found, or 0 if the
 * way to it is invalid. If it permits the access, the update to pte_after is held. */
pte_t walker_walk(struct walker *walker, struct translation_base base, uint64_t address,
                  enum access_kind kind, struct walk *walk);

/* A page's descriptor as this walker will leave it, given what the tables hold now. */
pte_t walker_view(const struct walker *walker, uint64_t address, pte_t in_table);

void walker_commit(struct walker *walker);
void walker_shootdown(struct walker *walker, const struct shootdown *shootdown);
