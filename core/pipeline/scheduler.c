#include "core/pipeline/scheduler.h"

#include <string.h>

enum { BYTE_LIMIT = 0x7f, CYCLES_AT_ONCE = 4 };

void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports) {
  assert(width <= BYTE_LIMIT && memory_ports <= BYTE_LIMIT);
  scheduler->size = size;
  scheduler->headroom = (BYTE_LIMIT - memory_ports) << 8 | (BYTE_LIMIT - width);
}

/* Empties the calendar from `swept`, for one cycle or for CYCLES_AT_ONCE, if they end by `limit` or are idle.
 */
static inline uint64_t sweep_step(uint16_t *calendar, uint64_t swept, uint64_t limit, uint32_t *booked) {
  uint16_t *counts = &calendar[swept % CALENDAR_CYCLES];
  if (swept % CALENDAR_CYCLES <= CALENDAR_CYCLES - CYCLES_AT_ONCE) {
    uint64_t several;
    memcpy(&several, counts, sizeof several);
    if (swept + CYCLES_AT_ONCE <= limit || several == 0) {
      *booked -= (several & UINT64_C(0x00ff00ff00ff00ff)) * UINT64_C(0x0001000100010001) >> 48;
      memset(counts, 0, sizeof several);
      return swept + CYCLES_AT_ONCE;
    }
  }
  *booked -= *counts & 0xff;
  *counts = 0;
  return swept + 1;
}

void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle) {
  uint64_t swept = scheduler->swept;
  uint32_t booked = scheduler->booked;
  while (booked > 0 && swept < cycle) swept = sweep_step(scheduler->calendar, swept, cycle, &booked);
  if (booked < scheduler->size) swept = max_u64(scheduler->swept, cycle);
  while (booked >= scheduler->size) swept = sweep_step(scheduler->calendar, swept, 0, &booked);
  scheduler->swept = swept;
  scheduler->booked = booked;
}
