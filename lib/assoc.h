/* The set-associative array under every TLB, PSC, PCAT and cache.
 *
 * A set is kept in recency order: way 0 is the most recent, and empty ways come last. So replacement is true
 * LRU, the common hit is one comparison, and two arrays that behave alike hold the same bytes. A pointer to
 * an entry lasts until its set is next changed. */
#pragma once

#include "lib/util.h"

#define ASSOC_EMPTY UINT64_MAX
#define NO_SET_MASK UINT64_MAX

struct assoc_entry {
  uint64_t key; /* ASSOC_EMPTY in an empty way */
  uint64_t value;
};

struct assoc {
  struct assoc_entry *entries;
  uint32_t sets, ways;
  uint64_t set_mask;  /* NO_SET_MASK unless the sets are a power of two */
  uint64_t set_bytes; /* saves a step in every lookup */
};

/* `entries` is a positive multiple of `ways`. */
void assoc_init(struct assoc *array, uint32_t entries, uint32_t ways);
void assoc_free(struct assoc *array);

static inline size_t assoc_size(const struct assoc *array) { return (size_t)array->sets * array->ways; }

/* The set of an index: the index modulo the number of sets. */
static inline struct assoc_entry *assoc_set(const struct assoc *array, uint64_t index) {
  uint64_t set = likely(array->set_mask != NO_SET_MASK) ? index & array->set_mask : index % array->sets;
  return (struct assoc_entry *)((char *)array->entries + set * array->set_bytes);
}

/* Finds a key and leaves recency alone. */
static inline struct assoc_entry *assoc_peek(const struct assoc *array, struct assoc_entry *set,
                                             uint64_t key) {
  for (uint32_t way = 0; way < array->ways; way++)
    if (set[way].key == key) return &set[way];
  return NULL;
}

/* Makes an entry the most recent of its set, and returns its new place. */
static inline struct assoc_entry *assoc_promote(struct assoc_entry *set, struct assoc_entry *entry) {
  struct assoc_entry carried = *entry;
  for (struct assoc_entry *way = set; way <= entry; way++) {
    struct assoc_entry displaced = *way;
    *way = carried;
    carried = displaced;
  }
  return set;
}

/* Finds a key and makes it the most recent. */
static inline struct assoc_entry *assoc_touch(const struct assoc *array, struct assoc_entry *set,
                                              uint64_t key) {
  if (likely(set->key == key)) return set;
  struct assoc_entry *entry = assoc_peek(array, set, key);
  return entry ? assoc_promote(set, entry) : NULL;
}

/* Adds a key that the set lacks, as its most recent. Returns the victim, which may be an empty way. */
static inline struct assoc_entry assoc_insert(const struct assoc *array, struct assoc_entry *set,
                                              uint64_t key, uint64_t value) {
  struct assoc_entry *oldest = &set[array->ways - 1], victim = *oldest;
  *oldest = (struct assoc_entry){key, value};
  assoc_promote(set, oldest);
  return victim;
}

/* Adds a key or replaces its value, and makes it the most recent. */
static inline void assoc_put(const struct assoc *array, struct assoc_entry *set, uint64_t key,
                             uint64_t value) {
  if (assoc_touch(array, set, key)) set->value = value;
  else assoc_insert(array, set, key, value);
}

void assoc_remove(const struct assoc *array, struct assoc_entry *set, uint64_t key);

/* Removes, from every set, the keys whose bits under `mask` equal `match`. */
void assoc_remove_matching(const struct assoc *array, uint64_t mask, uint64_t match);

void assoc_clear(const struct assoc *array);
