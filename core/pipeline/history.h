/* The cycles in which the latest instructions left each in-order stage. A buffer of N entries has room for an
 * instruction once the Nth before it has left, so this one ring stands for the front end's buffers and the
 * ROB. */
#pragma once

#include "core/pipeline/stage.h"

struct passage {
  uint64_t decoded, dispatched, retired;
};

struct history {
  struct passage *ring;
  uint32_t next, mask;
};

static inline struct history history_of_size(uint64_t size) {
  uint32_t length = ring_length(size);
  return (struct history){.ring = xcalloc(length, sizeof(struct passage)), .mask = length - 1};
}

static inline void history_free(struct history *history) { free(history->ring); }

/* The instruction that came `distance` before the next one. */
static inline const struct passage *history_before(const struct history *history, uint32_t distance) {
  return &history->ring[(history->next - distance) & history->mask];
}

static inline void history_add(struct history *history, struct passage passage) {
  history->ring[history->next++ & history->mask] = passage;
}
