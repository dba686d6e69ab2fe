/* The scheduler and its ports: a calendar of how many instructions issue in each coming cycle.
 *
 * Older instructions book first, which is oldest-first selection. The calendar also tells when entries come
 * free, and is read for that only when the scheduler may be full. */
#pragma once

#include "lib/util.h"

enum { CALENDAR_CYCLES = 1 << 15 };

/* What a booking adds to its cycle: the low byte counts issues, and the high byte loads and stores. */
enum booking { BOOK_PLAIN = 0x0001, BOOK_MEMORY = 0x0101 };

struct scheduler {
  uint64_t swept; /* the calendar is empty before this cycle, and nothing issues before it */
  uint32_t booked, size;
  uint32_t headroom; /* added to a cycle's counts, it sets the top bit of one that is over its limit */
  uint16_t calendar[CALENDAR_CYCLES];
};

/* The memory must be zero. */
void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports);

/* Forgets what issued before `cycle`, and goes on until an entry is free. */
void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle);

/* The first cycle in which an instruction that arrives in `cycle` has an entry and could issue. */
static inline uint64_t scheduler_admit(struct scheduler *scheduler, uint64_t cycle) {
  if (unlikely(scheduler->booked >= scheduler->size)) scheduler_sweep(scheduler, cycle);
  return max_u64(cycle, scheduler->swept);
}

/* Books the first cycle from `ready` on with a port free. */
static inline uint64_t scheduler_issue(struct scheduler *scheduler, uint64_t ready, enum booking booking) {
  for (uint64_t cycle = ready;; cycle++) {
    if (unlikely(cycle - scheduler->swept >= CALENDAR_CYCLES))
      scheduler_sweep(scheduler, cycle - CALENDAR_CYCLES + 1);
    uint16_t *counts = &scheduler->calendar[cycle % CALENDAR_CYCLES];
    if ((*counts + booking + scheduler->headroom) & 0x8080) continue;
    *counts += booking;
    scheduler->booked++;
    return cycle;
  }
}
