#include "lib/assoc.h"

#include <stdlib.h>

static const struct assoc_entry empty_way = {.key = ASSOC_EMPTY};

void assoc_init(struct assoc *array, uint32_t entries, uint32_t ways) {
  assert(ways > 0 && entries > 0 && entries % ways == 0);
  *array = (struct assoc){.entries = xcalloc(entries, sizeof *array->entries),
                          .sets = entries / ways,
                          .ways = ways,
                          .set_mask = is_power_of_two(entries / ways) ? entries / ways - 1 : NO_SET_MASK,
                          .set_bytes = ways * sizeof *array->entries};
  assoc_clear(array);
}

void assoc_free(struct assoc *array) {
  free(array->entries);
  array->entries = NULL;
}

static void remove_from_set(struct assoc_entry *set, uint32_t ways, uint64_t mask, uint64_t match) {
  uint32_t kept = 0;
  for (uint32_t way = 0; way < ways; way++)
    if ((set[way].key & mask) != match) set[kept++] = set[way];
  while (kept < ways) set[kept++] = empty_way;
}

void assoc_remove(const struct assoc *array, struct assoc_entry *set, uint64_t key) {
  remove_from_set(set, array->ways, UINT64_MAX, key);
}

void assoc_remove_matching(const struct assoc *array, uint64_t mask, uint64_t match) {
  for (uint32_t set = 0; set < array->sets; set++)
    remove_from_set(assoc_set(array, set), array->ways, mask, match);
}

void assoc_clear(const struct assoc *array) {
  for (size_t i = 0; i < assoc_size(array); i++) array->entries[i] = empty_way;
}
