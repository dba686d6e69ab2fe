/* The cycles in which the latest instructions left each in-order stage. A buffer of N entries has room for an
 * instruction once the Nth before it has left, so this one list stands for the front end's buffers and the
 * ROB. */
#pragma once

#include "core/pipeline/stage.h"

struct passage {
  uint64_t decoded, dispatched, retired;
};

/* A number of instructions back, ready for use as an offset. */
struct distance {
  ptrdiff_t bytes;
};

static inline struct distance distance_of(uint64_t instructions) {
  return (struct distance){-(ptrdiff_t)(instructions * sizeof(struct passage))};
}

/* When the buffer is full, its second half becomes its first. That is cheaper than to wrap every index. */
struct history {
  struct passage *next, *end, *buffer;
};

static inline struct history history_of_size(uint64_t size) {
  struct passage *buffer = xcalloc(2 * size, sizeof *buffer);
  return (struct history){buffer + size, buffer + 2 * size, buffer};
}

static inline void history_free(struct history *history) { free(history->buffer); }

/* The instruction that came `distance` before the next one. */
static inline const struct passage *history_before(const struct history *history, struct distance distance) {
  return (const struct passage *)((const char *)history->next + distance.bytes);
}

void history_rewind(struct history *history);

static inline void history_add(struct history *history, uint64_t decoded, uint64_t dispatched,
                               uint64_t retired) {
  *history->next = (struct passage){decoded, dispatched, retired};
  if (unlikely(++history->next == history->end)) history_rewind(history);
}
