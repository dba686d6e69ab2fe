/* The scheduler and its ports: a calendar of how many instructions issue and complete in each cycle.
 *
 * Older instructions book first, which is oldest-first selection. The calendar also tells when entries come
 * free, and is read for that only when the scheduler may be full. */
#pragma once

#include "lib/util.h"

enum { CALENDAR_CYCLES = 1 << 14 };

/* A cycle has a byte for each count. A result is booked in the cycle before it is used, so an instruction
 * that takes one cycle books both at once. */
enum booking { BOOK_ISSUE = 1, BOOK_MEMORY_PORT = 1 << 8, BOOK_RESULT = 1 << 16, OVERBOOKED = 0x808080 };

struct scheduler {
  uint64_t swept; /* the calendar is empty before this cycle, and nothing issues before it */
  uint32_t waiting, size;
  uint32_t headroom; /* added to a cycle's counts, it sets the top bit of one that is over its limit */
  uint32_t calendar[CALENDAR_CYCLES];
};

/* The memory must be zero. */
void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports);

/* Forgets what issued before `cycle`, and goes on until an entry is free. */
void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle);

/* The first cycle in which an instruction that arrives in `cycle` has an entry and could issue. */
static inline uint64_t scheduler_admit(struct scheduler *scheduler, uint64_t cycle) {
  if (unlikely(scheduler->waiting >= scheduler->size)) scheduler_sweep(scheduler, cycle);
  return max_u64(cycle, scheduler->swept);
}

/* Books the first cycle from `cycle` on that has room for all the bookings, and returns it. */
static inline uint64_t scheduler_book(struct scheduler *scheduler, uint64_t cycle, uint32_t bookings) {
  for (;; cycle++) {
    if (unlikely(cycle - scheduler->swept >= CALENDAR_CYCLES))
      scheduler_sweep(scheduler, cycle - CALENDAR_CYCLES + 1);
    uint32_t *counts = &scheduler->calendar[cycle % CALENDAR_CYCLES];
    if ((*counts + bookings + scheduler->headroom) & OVERBOOKED) continue;
    *counts += bookings;
    scheduler->waiting += bookings & BOOK_ISSUE;
    return cycle;
  }
}

/* The cycle in which a result that is ready in `cycle` can be used. */
static inline uint64_t scheduler_deliver(struct scheduler *scheduler, uint64_t cycle) {
  return scheduler_book(scheduler, cycle - 1, BOOK_RESULT) + 1;
}
