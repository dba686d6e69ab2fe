/* Numbers that have been given back (frames, swap slots, ASIDs), to be handed out again, newest first. */
#pragma once

#include "lib/util.h"

struct free_list {
  uint64_t *numbers;
  size_t count, capacity;
};

static inline void free_list_push(struct free_list *list, uint64_t number) {
  if (list->count == list->capacity) {
    list->capacity = 2 * list->capacity + 16;
    list->numbers = xreallocarray(list->numbers, list->capacity, sizeof *list->numbers);
  }
  list->numbers[list->count++] = number;
}

static inline uint64_t free_list_pop(struct free_list *list) { return list->numbers[--list->count]; }
