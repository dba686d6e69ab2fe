/* The decoded-instruction buffer: 16-byte windows of code that reach the decoder without the L1i's latency.
 *
 * It is looked up every few instructions and often misses, so a set is not a lib/assoc.h one, but eight
 * 16-bit tags in one integer, in recency order, which is searched and aged without a branch. */
#pragma once

#include "lib/util.h"

#include <stdlib.h>

enum { WINDOW_BITS = 4, DECODED_WAYS = 8 };

typedef unsigned __int128 decoded_set;

struct decoded_buffer {
  decoded_set *sets;
  unsigned set_bits;
  bool present;
};

static inline struct decoded_buffer decoded_buffer_of_size(uint64_t windows) {
  unsigned set_bits = 0;
  while (DECODED_WAYS * BIT(set_bits) < windows) set_bits++;
  return (struct decoded_buffer){xcalloc(BIT(set_bits), sizeof(decoded_set)), set_bits, windows > 0};
}

static inline void decoded_buffer_free(struct decoded_buffer *buffer) { free(buffer->sets); }

/* Returns whether the window was there, and makes it the most recent. */
static inline bool decoded_buffer_touch(struct decoded_buffer *buffer, uint64_t window) {
  const uint64_t four_ones = UINT64_C(0x0001000100010001);
  const decoded_set ones = (decoded_set)four_ones << 64 | four_ones;
  decoded_set *set = &buffer->sets[window & (BIT(buffer->set_bits) - 1)];
  uint64_t tag = (uint16_t)(window >> buffer->set_bits | 0x8000); /* an empty way is 0 */
  uint64_t four_tags = tag * four_ones;
  decoded_set difference = *set ^ ((decoded_set)four_tags << 64 | four_tags);
  decoded_set match = (difference - ones) & ~difference & ones << 15;
  decoded_set aged = match ^ (match - 1); /* the ways up to the match, or all of them */
  *set = (*set & ~aged) | ((*set << 16 | tag) & aged);
  return (match != 0) & buffer->present;
}
