/* The two limits that an in-order stage of the pipeline meets: its width, and a queue's size. */
#pragma once

#include "lib/util.h"

#include <stdlib.h>

/* Lets instructions through in order, so many a cycle. It keeps time in fractions of a cycle. */
struct stage {
  uint64_t next, step;
};

enum { STAGE_FRACTION_BITS = 16 };

static inline struct stage stage_of_width(uint64_t width) {
  return (struct stage){.step = (BIT(STAGE_FRACTION_BITS) + width - 1) / width};
}

/* The first cycle with a slot left. */
static inline uint64_t stage_cycle(const struct stage *stage) { return stage->next >> STAGE_FRACTION_BITS; }

static inline void stage_hold_until(struct stage *stage, uint64_t cycle) {
  stage->next = max_u64(stage->next, cycle << STAGE_FRACTION_BITS);
}

/* Takes the first slot from `cycle` on, and returns its cycle. */
static inline uint64_t stage_pass(struct stage *stage, uint64_t cycle) {
  uint64_t slot = max_u64(stage->next, cycle << STAGE_FRACTION_BITS);
  stage->next = slot + stage->step;
  return slot >> STAGE_FRACTION_BITS;
}

/* A queue is a ring of the cycles in which its entries come free. Its users are numbered in order. */
struct queue {
  uint64_t *free_at;
  uint32_t size, mask;
};

static inline uint32_t ring_length(uint64_t entries) {
  uint32_t length = 1;
  while (length < entries) length *= 2;
  return length;
}

static inline struct queue queue_of_size(uint64_t size) {
  uint32_t length = ring_length(size);
  return (struct queue){.free_at = xcalloc(length, sizeof(uint64_t)), .size = size, .mask = length - 1};
}

static inline void queue_free(struct queue *queue) { free(queue->free_at); }

static inline uint64_t queue_has_room_at(const struct queue *queue, uint32_t user) {
  return queue->free_at[(user - queue->size) & queue->mask];
}

static inline void queue_leave_at(struct queue *queue, uint32_t user, uint64_t cycle) {
  queue->free_at[user & queue->mask] = cycle;
}
