/* Numbers 64-bit keys from 0 in the order they are first seen, and keeps an item for each. */
#pragma once

#include "lib/util.h"

#define NOT_NUMBERED UINT32_MAX

struct numbering {
  uint32_t count;
  uint64_t *keys; /* by number */
  void *items;    /* by number; they start as zeros, and move when a key is added */
  size_t item_bytes;
  uint32_t *slots; /* a hash table of numbers, at most half full */
  unsigned slot_bits;
};

struct numbering numbering_create(size_t item_bytes);
void numbering_free(struct numbering *numbering);

static inline uint32_t *numbering_slot(const struct numbering *numbering, uint64_t key) {
  uint64_t slot = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - numbering->slot_bits);
  while (numbering->slots[slot] != NOT_NUMBERED && numbering->keys[numbering->slots[slot]] != key)
    slot = (slot + 1) & (BIT(numbering->slot_bits) - 1);
  return &numbering->slots[slot];
}

uint32_t numbering_add(struct numbering *numbering, uint64_t new_key);

/* A key's number. It is added if it is new. */
static inline uint32_t numbering_of(struct numbering *numbering, uint64_t key) {
  uint32_t number = *numbering_slot(numbering, key);
  return likely(number != NOT_NUMBERED) ? number : numbering_add(numbering, key);
}

static inline void *numbering_at(const struct numbering *numbering, uint32_t number) {
  return (char *)numbering->items + number * numbering->item_bytes;
}

/* A key's item. It is added if it is new. */
static inline void *numbering_item(struct numbering *numbering, uint64_t key) {
  return numbering_at(numbering, numbering_of(numbering, key));
}

/* A key's item, or NULL. */
static inline void *numbering_find(const struct numbering *numbering, uint64_t key) {
  uint32_t number = *numbering_slot(numbering, key);
  return number == NOT_NUMBERED ? NULL : numbering_at(numbering, number);
}
