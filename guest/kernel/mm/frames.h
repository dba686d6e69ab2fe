/* The frame allocator. Frames that have never been used come in an order that is computed from the seed, so
 * nothing is set up for each frame. Freed ones go out again first, which bounds the host memory touched. */
#pragma once

#include "guest/kernel/mm/free_list.h"
#include "guest/kernel/mm/memory.h"

/* A colored frame agrees with its page in the low 21 address bits: enough for a cache of 2 MB a way. */
enum { FRAME_COLORS = 512 };

struct frame_color {
  uint64_t fresh_taken;
  struct free_list freed;
};

struct frames {
  struct ram *ram;
  uint64_t key; /* of the order */
  uint64_t total, free;
  unsigned color_count; /* 1 when frames are scattered */
  struct frame_color colors[FRAME_COLORS];
};

void frames_init(struct frames *frames, const struct memory_config *config, struct ram *ram);
void frames_destroy(struct frames *frames);

/* The physical address of a zeroed frame, with the color of `address` if one is left. One must be free. */
uint64_t frames_take(struct frames *frames, uint64_t address);
void frames_give_back(struct frames *frames, uint64_t frame);
