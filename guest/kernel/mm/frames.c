#include "guest/kernel/mm/frames.h"

#include <stdlib.h>

enum { SHUFFLE_ROUNDS = 4, CHUNK_FRAMES = 1 << BUDDY_TOP_ORDER };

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

static uint64_t end_number(const struct frames *frames) { return RAM_RESERVED_FRAMES + frames->total; }
static unsigned order_of(uint64_t bytes) { return __builtin_ctzll(page_of(bytes)); }

static struct free_list *ready_for(struct frames *frames, uint64_t address) {
  return &frames->colors[page_of(address) % frames->color_count].ready;
}

/* The frame of a color that comes at `index` in the seed's order. 0 if the color has fewer. */
static uint64_t fresh_frame(const struct frames *frames, unsigned color, uint64_t index) {
  uint64_t stride = frames->color_count, end = end_number(frames);
  uint64_t first = color + (RAM_RESERVED_FRAMES + stride - 1 - color) / stride * stride;
  uint64_t count = first < end ? (end - first + stride - 1) / stride : 0;
  return index < count
             ? (first + stride * shuffle(frames->key + random_mix(color), index, count)) << PAGE_BITS
             : 0;
}

/* Gives the buddy allocator the frames of a chunk that exist and are not among `issued`. */
static void begin_chunk(struct frames *frames, uint64_t chunk, const struct radix *issued) {
  if (radix_get(&frames->chunks_begun, chunk)) return;
  radix_set(&frames->chunks_begun, chunk, frames);
  uint64_t end = min_u64((chunk + 1) * CHUNK_FRAMES, end_number(frames));
  for (uint64_t number = max_u64(chunk * CHUNK_FRAMES, RAM_RESERVED_FRAMES); number < end; number++)
    if (!radix_get(issued, number)) buddy_give(&frames->buddy, number << PAGE_BITS, 0);
}

/* It can start in the middle of a run, when a guest unexpectedly has its pages collapsed. */
static void start_buddy(struct frames *frames) {
  struct radix issued = {0};
  for (unsigned color = 0; color < frames->color_count; color++) {
    struct frame_color *pool = &frames->colors[color];
    for (uint64_t index = 0; index < pool->fresh_taken; index++)
      radix_set(&issued, page_of(fresh_frame(frames, color, index)), frames);
    while (pool->ready.count) radix_remove(&issued, page_of(free_list_pop(&pool->ready)));
  }
  begin_chunk(frames, 0, &issued);
  begin_chunk(frames, end_number(frames) / CHUNK_FRAMES, &issued);
  for (uint64_t number = 0; radix_next(&issued, &number); number++)
    begin_chunk(frames, number / CHUNK_FRAMES, &issued);
  radix_clear(&issued);
  frames->has_buddy = true;
}

void frames_init(struct frames *frames, const struct memory_config *config, struct ram *ram) {
  uint64_t total = page_of(ram->size) - RAM_RESERVED_FRAMES;
  *frames = (struct frames){.ram = ram,
                            .policy = config->frames,
                            .key = random_stream(config->seed, "frames").state,
                            .total = total,
                            .free = total,
                            .color_count = config->frames == FRAMES_COLORED ? FRAME_COLORS : 1,
                            .stock_random = random_stream(config->seed, "frame stock")};
  if (config->frames == FRAMES_CONTIGUOUS || memory_config_has_huge_pages(config)) start_buddy(frames);
}

void frames_destroy(struct frames *frames) {
  for (unsigned color = 0; color < frames->color_count; color++) free(frames->colors[color].ready.numbers);
  buddy_destroy(&frames->buddy);
  radix_clear(&frames->chunks_begun);
}

static uint64_t take_block(struct frames *frames, unsigned order) {
  uint64_t chunks = end_number(frames) / CHUNK_FRAMES, frame;
  while (!(frame = buddy_take(&frames->buddy, order)) && frames->chunks_drawn < chunks) {
    uint64_t chunk = shuffle(frames->key, frames->chunks_drawn++, chunks);
    if (!radix_get(&frames->chunks_begun, chunk))
      buddy_give(&frames->buddy, chunk << HUGE_BITS, BUDDY_TOP_ORDER);
  }
  return frame;
}

/* The buddy allocator's frames are neighbours, so they are drawn ahead and shuffled. The stock is kept small,
 * since no huge page can use it. */
static void restock(struct frames *frames, struct free_list *wanted) {
  uint64_t least = frames->policy == FRAMES_SCATTERED ? min_u64(CHUNK_FRAMES, frames->free / 8 + 1) : 1;
  for (uint64_t frame; wanted->count < least && (frame = take_block(frames, 0));) {
    struct free_list *stock = ready_for(frames, frame);
    free_list_push(stock, frame);
    uint64_t *other = &stock->numbers[random_below(&frames->stock_random, stock->count)];
    stock->numbers[stock->count - 1] = *other;
    *other = frame;
  }
}

/* Returns 0 if the color has no frame left. */
static uint64_t take_of_color(struct frames *frames, unsigned color) {
  struct frame_color *pool = &frames->colors[color];
  if (!pool->ready.count && frames->has_buddy) restock(frames, &pool->ready);
  if (pool->ready.count) {
    uint64_t frame = free_list_pop(&pool->ready);
    ram_zero(frames->ram, frame, PAGE_BYTES);
    return frame;
  }
  uint64_t frame = frames->has_buddy ? 0 : fresh_frame(frames, color, pool->fresh_taken);
  pool->fresh_taken += frame != 0;
  return frame;
}

uint64_t frames_take(struct frames *frames, uint64_t address) {
  assert(frames->free);
  frames->free--;
  for (uint64_t color = page_of(address);; color++) {
    uint64_t frame = take_of_color(frames, color % frames->color_count);
    if (frame) return frame;
  }
}

/* Looking for a rare color can put any number of frames in stock. */
static void return_stock(struct frames *frames) {
  for (struct frame_color *pool = frames->colors; pool < frames->colors + frames->color_count; pool++)
    while (pool->ready.count) buddy_give(&frames->buddy, free_list_pop(&pool->ready), 0);
}

uint64_t frames_take_aligned(struct frames *frames, uint64_t bytes) {
  if (!frames->has_buddy) start_buddy(frames);
  uint64_t frame = take_block(frames, order_of(bytes));
  if (!frame && frames->policy == FRAMES_COLORED) {
    return_stock(frames);
    frame = take_block(frames, order_of(bytes));
  }
  if (!frame) return 0;
  frames->free -= page_of(bytes);
  ram_zero(frames->ram, frame, bytes);
  return frame;
}

void frames_give_back(struct frames *frames, uint64_t frame, uint64_t bytes) {
  if (frames->has_buddy) buddy_give(&frames->buddy, frame, order_of(bytes));
  else free_list_push(ready_for(frames, frame), frame);
  frames->free += page_of(bytes);
}
