#include "guest/kernel/mm/frames.h"

#include "lib/random.h"

#include <stdlib.h>
#include <string.h>

enum { SHUFFLE_ROUNDS = 4 };

void frames_init(struct frames *frames, const struct memory_config *config, struct ram *ram) {
  uint64_t total = page_of(ram->size) - RAM_RESERVED_FRAMES;
  *frames = (struct frames){.ram = ram,
                            .key = random_stream(config->seed, "frames").state,
                            .total = total,
                            .free = total,
                            .color_count = config->frames == FRAMES_COLORED ? FRAME_COLORS : 1};
}

void frames_destroy(struct frames *frames) {
  for (unsigned color = 0; color < frames->color_count; color++) free(frames->colors[color].freed.numbers);
}

/* A permutation of [0, count): a Feistel network over a power of two, repeated until it lands in range. */
static uint64_t shuffle(uint64_t key, uint64_t index, uint64_t count) {
  unsigned half = (65 - __builtin_clzll(count)) / 2;
  uint64_t mask = BIT(half) - 1;
  do {
    for (unsigned round = 0; round < SHUFFLE_ROUNDS; round++) {
      uint64_t low = index & mask, high = index >> half;
      index = low << half | ((high ^ random_mix(key + low * SHUFFLE_ROUNDS + round)) & mask);
    }
  } while (index >= count);
  return index;
}

/* Returns 0 if the color has no frame left. */
static uint64_t take_of_color(struct frames *frames, unsigned color) {
  struct frame_color *pool = &frames->colors[color];
  if (pool->freed.count) {
    uint64_t frame = free_list_pop(&pool->freed);
    memset(ram_at(frames->ram, frame), 0, PAGE_BYTES);
    return frame;
  }
  uint64_t stride = frames->color_count, end = RAM_RESERVED_FRAMES + frames->total;
  uint64_t first = color + (RAM_RESERVED_FRAMES + stride - 1 - color) / stride * stride;
  uint64_t count = first < end ? (end - first + stride - 1) / stride : 0;
  if (pool->fresh_taken == count) return 0;
  return (first + stride * shuffle(frames->key + random_mix(color), pool->fresh_taken++, count)) << PAGE_BITS;
}

uint64_t frames_take(struct frames *frames, uint64_t address) {
  assert(frames->free);
  frames->free--;
  for (uint64_t color = page_of(address);; color++) {
    uint64_t frame = take_of_color(frames, color % frames->color_count);
    if (frame) return frame;
  }
}

void frames_give_back(struct frames *frames, uint64_t frame) {
  free_list_push(&frames->colors[page_of(frame) % frames->color_count].freed, frame);
  frames->free++;
}
