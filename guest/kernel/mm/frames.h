/* The frame allocator. Frames that have never been used come in an order that is computed from the seed, so
 * nothing is set up for each frame. Freed ones go out again first, which bounds the host memory touched.
 *
 * At its plainest it scatters single frames over all of memory, which soon leaves no aligned 2 MB free. So
 * for huge pages and contiguous frames it works through a buddy allocator, which opens 2 MB at a time. */
#pragma once

#include "guest/kernel/mm/buddy.h"
#include "guest/kernel/mm/free_list.h"
#include "guest/kernel/mm/memory.h"
#include "lib/random.h"

/* A colored frame agrees with its page in the low 21 address bits: enough for a cache of 2 MB a way. */
enum { FRAME_COLORS = 512 };

struct frame_color {
  uint64_t fresh_taken;   /* without the buddy allocator */
  struct free_list ready; /* freed frames; or, with it, a stock that has been taken from it */
};

struct frames {
  struct ram *ram;
  enum frame_policy policy;
  uint64_t key; /* of the order */
  uint64_t total, free;
  unsigned color_count; /* 1 unless frames are colored */
  struct frame_color colors[FRAME_COLORS];

  bool has_buddy;
  struct buddy buddy;
  uint64_t chunks_drawn;     /* a chunk is an aligned 2 MB */
  struct radix chunks_begun; /* those that the buddy allocator got in pieces when it started */
  struct random stock_random;
};

void frames_init(struct frames *frames, const struct memory_config *config, struct ram *ram);
void frames_destroy(struct frames *frames);

/* The physical address of a zeroed frame, with the color of `address` if one is left. One must be free. */
uint64_t frames_take(struct frames *frames, uint64_t address);

/* The same for 64 KB or 2 MB of frames, aligned. 0 if there are none. */
uint64_t frames_take_aligned(struct frames *frames, uint64_t bytes);

/* Takes back any aligned power of two, however it went out. */
void frames_give_back(struct frames *frames, uint64_t frame, uint64_t bytes);
