/* A PC-indexed address translation table: for each of a few static loads, the page it last missed on. */
#pragma once

#include "mmu/state_visitor.h"

/* Names a static load: its physical PC, below the ASID if entries carry one. */
typedef uint64_t load_tag;

struct pcat_entry {
  load_tag load;
  struct tlb_entry page;
  bool useful; /* it has served a load that the CDTLB would have missed */
  bool stlbm;  /* it was made by a walk */
};

struct pcat {
  struct assoc array; /* a value is an index into `entries` */
  struct pcat_entry *entries;
  uint32_t used;
  unsigned index_shift; /* the set is the physical PC shifted by this */
  bool protects;        /* Useful and STLBM entries are replaced last */
};

void pcat_init(struct pcat *pcat, struct geometry size, unsigned index_shift, bool protects);
void pcat_free(struct pcat *pcat);

static inline struct assoc_entry *pcat_set(const struct pcat *pcat, load_tag load) {
  return assoc_set(&pcat->array, (load & TAG_NUMBER) >> pcat->index_shift);
}

/* A load's entry, or NULL. A lookup makes it the most recent, and a peek does not. */
static inline struct pcat_entry *pcat_lookup(struct pcat *pcat, load_tag load) {
  const struct assoc_entry *way = assoc_touch(&pcat->array, pcat_set(pcat, load), load);
  return way ? &pcat->entries[way->value] : NULL;
}

static inline struct pcat_entry *pcat_peek(const struct pcat *pcat, load_tag load) {
  const struct assoc_entry *way = assoc_peek(&pcat->array, pcat_set(pcat, load), load);
  return way ? &pcat->entries[way->value] : NULL;
}

/* Adds an entry for a load that has none. Returns whether another gave way, which goes to `victim`. */
bool pcat_insert(struct pcat *pcat, const struct pcat_entry *entry, struct pcat_entry *victim);

/* Lists the loads that have the same index bits as `load`, in address order. `loads` has room for a set. */
unsigned pcat_list_neighbours(const struct pcat *pcat, load_tag load, load_tag *loads);

/* Returns how many entries it held. */
uint64_t pcat_empty(struct pcat *pcat);

void pcat_visit_state(struct pcat *pcat, struct state_visitor *visitor, bool with_bits);
