#include "guest/kernel/mm/radix.h"

#include <stdlib.h>

enum { NODE_BITS = 6, NODE_SLOTS = 1 << NODE_BITS };

struct radix_node {
  unsigned used;
  void *slots[NODE_SLOTS];
};

static unsigned slot_of(uint64_t key, unsigned shift) { return key >> shift & (NODE_SLOTS - 1); }

static bool reaches(const struct radix *radix, uint64_t key) { return key >> radix->shift < NODE_SLOTS; }

void *radix_get(const struct radix *radix, uint64_t key) {
  const struct radix_node *node = reaches(radix, key) ? radix->root : NULL;
  for (unsigned shift = radix->shift; node && shift; shift -= NODE_BITS)
    node = node->slots[slot_of(key, shift)];
  return node ? node->slots[slot_of(key, 0)] : NULL;
}

static void fill(struct radix_node *node, unsigned slot, void *value) {
  node->used += !node->slots[slot];
  node->slots[slot] = value;
}

void radix_set(struct radix *radix, uint64_t key, void *value) {
  assert(value);
  for (; !reaches(radix, key); radix->shift += NODE_BITS) {
    if (!radix->root) continue;
    struct radix_node *taller = xcalloc(1, sizeof *taller);
    fill(taller, 0, radix->root);
    radix->root = taller;
  }
  if (!radix->root) radix->root = xcalloc(1, sizeof *radix->root);
  struct radix_node *node = radix->root;
  for (unsigned shift = radix->shift; shift; shift -= NODE_BITS) {
    unsigned slot = slot_of(key, shift);
    if (!node->slots[slot]) fill(node, slot, xcalloc(1, sizeof *node));
    node = node->slots[slot];
  }
  fill(node, slot_of(key, 0), value);
}

/* Returns whether that emptied the node, and freed it. */
static bool remove_from(struct radix_node *node, unsigned shift, uint64_t key) {
  void **slot = &node->slots[slot_of(key, shift)];
  assert(*slot);
  if (shift && !remove_from(*slot, shift - NODE_BITS, key)) return false;
  *slot = NULL;
  if (--node->used) return false;
  free(node);
  return true;
}

void radix_remove(struct radix *radix, uint64_t key) {
  if (remove_from(radix->root, radix->shift, key)) *radix = (struct radix){0};
}

static void *next_in(const struct radix_node *node, unsigned shift, uint64_t *key) {
  uint64_t at = *key;
  for (unsigned slot = slot_of(at, shift); slot < NODE_SLOTS; slot++, at = ((at >> shift) + 1) << shift) {
    void *found = node->slots[slot];
    if (found && shift) found = next_in(found, shift - NODE_BITS, &at);
    if (!found) continue;
    *key = at;
    return found;
  }
  return NULL;
}

void *radix_next(const struct radix *radix, uint64_t *key) {
  return radix->root && reaches(radix, *key) ? next_in(radix->root, radix->shift, key) : NULL;
}

void radix_clear(struct radix *radix) {
  for (uint64_t key = 0; radix_next(radix, &key);) radix_remove(radix, key);
}
