/* How the exhaustive check saves and restores a core's state: as a sequence of words, visited in one order
 * for both. Two states that must behave alike should give the same words. */
#pragma once

#include "mmu/tlb.h"

struct state_visitor {
  void (*word)(struct state_visitor *visitor, uint64_t *word);
  bool restoring;
};

static inline void state_visit_tlb(struct state_visitor *visitor, struct tlb *tlb) {
  for (struct assoc_entry *way = tlb->array.entries; way < tlb->array.entries + assoc_size(&tlb->array);
       way++) {
    visitor->word(visitor, &way->key);
    if (way->key != ASSOC_EMPTY) visitor->word(visitor, &way->value);
  }
  if (visitor->restoring) tlb_recount(tlb);
}
