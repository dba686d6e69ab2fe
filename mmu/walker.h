/* The hardware page-table walker, with its split page-structure cache (PSC).
 *
 * It sets Access and Dirty, but holds those updates until walker_commit, so that every machine that runs the
 * same instruction sees the descriptor as it was before. */
#pragma once

#include "mmu/page_table.h"
#include "mmu/tlb.h"

/* An instruction touches at most its code page and, in a trace, eight data pages. */
enum { MAX_HELD_UPDATES = 9 };

struct walk {
  uint8_t first_level; /* the PSC knew the tables above it */
  uint8_t reference_count;
  uint64_t references[TABLE_LEVELS]; /* physical addresses of the descriptors read, in order */
};

struct held_update {
  page_tag pages; /* all that the descriptor's bits speak for, with no ASID */
  pte_t *descriptor;
  enum access_kind kind;
};

struct walker {
  struct ram *ram;
  struct tlb psc[PSC_LEVELS]; /* each holds its level's table descriptors */
  unsigned held_count;
  struct held_update held[MAX_HELD_UPDATES];
};

void walker_init(struct walker *walker, struct ram *ram, const struct geometry psc[PSC_LEVELS]);
void walker_free(struct walker *walker);

/* Walks from the deepest table that the PSC knows, and changes no descriptor. Returns the page's, as
 * page_table_read gives it, or 0 if the way to it is invalid. */
pte_t walker_walk(struct walker *walker, struct translation_base base, uint64_t address, struct walk *walk);

/* The descriptor at which a walk ended. */
static inline pte_t *walker_last_read(const struct walker *walker, const struct walk *walk) {
  return ram_at(walker->ram, walk->references[walk->reference_count - 1]);
}

/* Holds the update that an access makes to `descriptor`, which was `found`; if it permits the access. */
void walker_hold(struct walker *walker, uint64_t address, pte_t *descriptor, pte_t found,
                 enum access_kind kind);

/* A page's descriptor as this walker will leave it, given what the tables hold now. */
static inline pte_t walker_view(const struct walker *walker, uint64_t address, pte_t in_table) {
  for (unsigned i = 0; unlikely(i < walker->held_count); i++)
    if (tag_covers(walker->held[i].pages, page_of(address)))
      in_table = pte_after(in_table, walker->held[i].kind);
  return in_table;
}

void walker_commit(struct walker *walker);
void walker_shootdown(struct walker *walker, const struct shootdown *shootdown);
