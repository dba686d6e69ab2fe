#include "pcax/pcat.h"

#include <stdlib.h>

void pcat_init(struct pcat *pcat, struct geometry size, unsigned index_shift, bool protects) {
  *pcat = (struct pcat){.entries = xcalloc(size.entries, sizeof *pcat->entries),
                        .index_shift = index_shift,
                        .protects = protects};
  assoc_init(&pcat->array, size.entries, geometry_ways(size));
}

void pcat_free(struct pcat *pcat) {
  assoc_free(&pcat->array);
  free(pcat->entries);
}

static struct assoc_entry *choose_way(const struct pcat *pcat, struct assoc_entry *set) {
  struct assoc_entry *least_recent = &set[pcat->array.ways - 1];
  if (least_recent->key == ASSOC_EMPTY || !pcat->protects) return least_recent;
  for (uint32_t way = pcat->array.ways; way-- > 0;) {
    const struct pcat_entry *entry = &pcat->entries[set[way].value];
    if (!entry->useful && !entry->stlbm) return &set[way];
  }
  return least_recent;
}

bool pcat_insert(struct pcat *pcat, const struct pcat_entry *entry, struct pcat_entry *victim) {
  struct assoc_entry *set = pcat_set(pcat, entry->load), *way = choose_way(pcat, set);
  bool evicts = way->key != ASSOC_EMPTY;
  if (evicts) *victim = pcat->entries[way->value];
  else way->value = pcat->used++;
  way->key = entry->load;
  pcat->entries[way->value] = *entry;
  assoc_promote(set, way);
  return evicts;
}

unsigned pcat_list_neighbours(const struct pcat *pcat, load_tag load, load_tag *loads) {
  const struct assoc_entry *set = pcat_set(pcat, load);
  unsigned count = 0;
  for (uint32_t way = 0; way < pcat->array.ways; way++) {
    if (set[way].key >> pcat->index_shift != load >> pcat->index_shift) continue;
    unsigned place = count++;
    for (; place > 0 && loads[place - 1] > set[way].key; place--) loads[place] = loads[place - 1];
    loads[place] = set[way].key;
  }
  return count;
}

uint64_t pcat_empty(struct pcat *pcat) {
  uint64_t held = pcat->used;
  if (held) assoc_clear(&pcat->array);
  pcat->used = 0;
  return held;
}

void pcat_visit_state(struct pcat *pcat, struct state_visitor *visitor, bool with_bits) {
  if (visitor->restoring) pcat->used = 0;
  for (size_t i = 0; i < assoc_size(&pcat->array); i++) {
    struct assoc_entry *way = &pcat->array.entries[i];
    visitor->word(visitor, &way->key);
    if (way->key == ASSOC_EMPTY) continue;
    if (visitor->restoring) way->value = pcat->used++;
    struct pcat_entry *entry = &pcat->entries[way->value];
    uint64_t bits = with_bits ? entry->useful | entry->stlbm << 1 : 0;
    visitor->word(visitor, &entry->page.tag);
    visitor->word(visitor, &entry->page.pte);
    visitor->word(visitor, &bits);
    if (visitor->restoring) *entry = (struct pcat_entry){way->key, entry->page, bits & 1, bits >> 1};
  }
}
