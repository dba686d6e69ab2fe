#include "emu/profile/numbering.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_SLOT_BITS = 8 };

static uint64_t capacity(const struct numbering *numbering) { return BIT(numbering->slot_bits - 1); }

static void resize(struct numbering *numbering, unsigned slot_bits) {
  numbering->slot_bits = slot_bits;
  numbering->keys = xreallocarray(numbering->keys, capacity(numbering), sizeof *numbering->keys);
  numbering->items = xreallocarray(numbering->items, capacity(numbering), numbering->item_bytes);
  numbering->slots = xreallocarray(numbering->slots, BIT(slot_bits), sizeof *numbering->slots);
  for (uint64_t slot = 0; slot < BIT(slot_bits); slot++) numbering->slots[slot] = NOT_NUMBERED;
  for (uint32_t number = 0; number < numbering->count; number++)
    *numbering_slot(numbering, numbering->keys[number]) = number;
}

struct numbering numbering_create(size_t item_bytes) {
  struct numbering numbering = {.item_bytes = item_bytes};
  resize(&numbering, FIRST_SLOT_BITS);
  return numbering;
}

void numbering_free(struct numbering *numbering) {
  free(numbering->keys);
  free(numbering->items);
  free(numbering->slots);
}

uint32_t numbering_add(struct numbering *numbering, uint64_t new_key) {
  if (numbering->count == capacity(numbering)) resize(numbering, numbering->slot_bits + 1);
  uint32_t number = numbering->count++;
  *numbering_slot(numbering, new_key) = number;
  numbering->keys[number] = new_key;
  memset(numbering_at(numbering, number), 0, numbering->item_bytes);
  return number;
}
