/* The decoded-instruction buffer: 16-byte windows of code that reach the decoder without the L1i's latency.
 *
 * It is looked up every few instructions and often misses, so a set is not a lib/assoc.h one, but eight
 * 16-bit tags in one vector, in recency order, which is searched and aged without a branch. */
#pragma once

#include "core/pipeline/stage.h"

enum { WINDOW_BITS = 4, DECODED_WAYS = 8 };

typedef int16_t decoded_set __attribute__((vector_size(DECODED_WAYS * sizeof(int16_t))));

#if __has_builtin(__builtin_shufflevector)
#define PICK_WAYS(set, ...) __builtin_shufflevector(set, (decoded_set){0}, __VA_ARGS__)
#else
#define PICK_WAYS(set, ...) __builtin_shuffle(set, (decoded_set){0}, (decoded_set){__VA_ARGS__})
#endif

/* Moves every way `n` places older, and brings in zeros. */
#define YOUNGER_WAY(way, n) ((way) < (n) ? 2 * DECODED_WAYS + (way) - (n) : (way) - (n))
#define AGE_WAYS(set, n)                                                                     \
  PICK_WAYS(set, YOUNGER_WAY(0, n), YOUNGER_WAY(1, n), YOUNGER_WAY(2, n), YOUNGER_WAY(3, n), \
            YOUNGER_WAY(4, n), YOUNGER_WAY(5, n), YOUNGER_WAY(6, n), YOUNGER_WAY(7, n))

struct decoded_buffer {
  decoded_set *sets;
  uint32_t set_mask, set_bits;
};

static inline struct decoded_buffer decoded_buffer_of_size(uint64_t windows) {
  uint32_t sets = ring_length((windows + DECODED_WAYS - 1) / DECODED_WAYS);
  return (struct decoded_buffer){xcalloc(sets, sizeof(decoded_set)), sets - 1, __builtin_ctz(sets)};
}

static inline void decoded_buffer_free(struct decoded_buffer *buffer) { free(buffer->sets); }

/* Returns whether the window was there, and makes it the most recent. */
static inline bool decoded_buffer_touch(struct decoded_buffer *buffer, uint64_t window) {
  decoded_set *set = &buffer->sets[window & buffer->set_mask];
  decoded_set tag = (decoded_set){0} + (int16_t)(window >> buffer->set_bits | 0x8000); /* an empty way is 0 */
  decoded_set from_match = *set == tag;
  from_match |= AGE_WAYS(from_match, 1);
  from_match |= AGE_WAYS(from_match, 2);
  from_match |= AGE_WAYS(from_match, 4);
  decoded_set stay = AGE_WAYS(from_match, 1), aged = AGE_WAYS(*set, 1) | (tag & (decoded_set){-1});
  *set = (*set & stay) | (aged & ~stay);
  return from_match[DECODED_WAYS - 1];
}
