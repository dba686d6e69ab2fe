/* A sparse array of pointers, indexed by 64-bit keys. All zeros is an empty one, and an empty one owns no
 * memory. */
#pragma once

#include "lib/util.h"

struct radix {
  struct radix_node *root;
  unsigned shift; /* of the key bits that index the root */
};

void *radix_get(const struct radix *radix, uint64_t key);
void radix_set(struct radix *radix, uint64_t key, void *value);
void radix_remove(struct radix *radix, uint64_t key); /* which must be there */
void radix_clear(struct radix *radix);

/* The first entry at or after *key, whose key it stores there. NULL if there is none. */
void *radix_next(const struct radix *radix, uint64_t *key);
