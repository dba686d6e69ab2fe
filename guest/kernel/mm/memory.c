#include "guest/kernel/mm/backing.h"

#include <search.h>
#include <stdlib.h>

#define DEFAULT_SWAP_BYTES (UINT64_C(16) << 30)

struct memory *memory_create(const struct memory_config *config, struct ram *ram,
                             const struct kernel_observer *observer) {
  struct memory *memory = xcalloc(1, sizeof *memory);
  memory->config = *config;
  memory->ram = ram;
  memory->observer = *observer;
  frames_init(&memory->frames, config, ram);
  swap_init(&memory->swap, page_of(config->swap_bytes ? config->swap_bytes : DEFAULT_SWAP_BYTES));
  if (memory_is_linux(memory)) memory->zero_frame = frames_take(&memory->frames, 0);
  memory->layout_random = random_stream(config->seed, "layout");
  memory->event_random = random_stream(config->seed, "page events");
  TAILQ_INIT(&memory->spaces);
  TAILQ_INIT(&memory->clock);
  TAILQ_INIT(&memory->unmapped_files);
  return memory;
}

static void ignore_frame(void *context, uint64_t frame) { (void)context, (void)frame; }

uint64_t memory_destroy(struct memory *memory) {
  assert(TAILQ_EMPTY(&memory->spaces));
  memory->observer.frame_changed = ignore_frame; /* no code will run again */
  shm_destroy_all(memory);
  page_cache_destroy(memory);
  if (memory->zero_frame) memory_free_frames(memory, memory->zero_frame, PAGE_BYTES);
  if (memory->huge_zero_frame) memory_free_frames(memory, memory->huge_zero_frame, BLOCK_BYTES);
  uint64_t leaked = memory->frames.total - memory->frames.free + swap_slots_used(&memory->swap);
  tdestroy(memory->origins, free);
  frames_destroy(&memory->frames);
  swap_destroy(&memory->swap);
  free(memory->freed_asids.numbers);
  free(memory->resident);
  free(memory);
  return leaked;
}

struct os_counts *memory_counts(struct memory *memory) {
  return &memory->counts;
}

const struct memory_config *memory_config(const struct memory *memory) { return &memory->config; }
const struct kernel_observer *memory_observer(const struct memory *memory) { return &memory->observer; }
uint64_t memory_seed(const struct memory *memory) { return memory->config.seed; }
struct random *memory_layout_random(struct memory *memory) {
  return &memory->layout_random;
}

const char *memory_shortage(const struct memory *memory) {
  return memory->swap.failure[0] ? memory->swap.failure
                                 : "what is left holds page tables, locked pages or the instruction's own";
}

struct memory_usage memory_usage(const struct memory *memory) {
  return (struct memory_usage){.total = memory->frames.total,
                               .free = memory->frames.free,
                               .cached = memory->resident_backed,
                               .swap_total = memory->swap.capacity,
                               .swap_free = memory->swap.capacity - swap_slots_used(&memory->swap)};
}
