#include "core/pipeline/scheduler.h"

enum { BYTE_LIMIT = 0x7f };

void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports) {
  assert(width <= BYTE_LIMIT && memory_ports <= BYTE_LIMIT);
  scheduler->size = size;
  scheduler->headroom =
      (BYTE_LIMIT - width) * (BOOK_ISSUE | BOOK_RESULT) + (BYTE_LIMIT - memory_ports) * BOOK_MEMORY_PORT;
}

/* Returns how many instructions issued in the cycle. */
static inline uint32_t empty_cycle(struct scheduler *scheduler, uint64_t cycle) {
  uint32_t counts = scheduler->calendar[cycle % CALENDAR_CYCLES];
  scheduler->calendar[cycle % CALENDAR_CYCLES] = 0;
  return counts & BYTE_LIMIT;
}

void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle) {
  uint64_t swept = scheduler->swept;
  uint32_t waiting = scheduler->waiting;
  for (uint64_t end = min_u64(cycle, swept + CALENDAR_CYCLES); swept < end; swept++)
    waiting -= empty_cycle(scheduler, swept);
  for (swept = max_u64(swept, cycle); waiting >= scheduler->size; swept++)
    waiting -= empty_cycle(scheduler, swept);
  scheduler->swept = swept;
  scheduler->waiting = waiting;
}
