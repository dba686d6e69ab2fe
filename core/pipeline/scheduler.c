#include "core/pipeline/scheduler.h"

enum { CALENDAR_CYCLES = CALENDAR_PAGES * PAGE_CYCLES };

void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports) {
  assert(width <= UINT8_MAX && memory_ports <= UINT8_MAX);
  scheduler->size = size;
  scheduler->horizon = CALENDAR_CYCLES;
  scheduler->limits[PORT_ISSUE] = scheduler->limits[PORT_RESULT] = width;
  scheduler->limits[PORT_MEMORY] = memory_ports;
}

/* Sweeps on to a cycle of the same page or to the page's end, where the page is cleared for its next turn. */
static void sweep_page(struct scheduler *scheduler, uint64_t until) {
  struct calendar_page *page = scheduler_page(scheduler, scheduler->swept);
  const uint8_t *issues = page->booked[PORT_ISSUE];
  unsigned first = scheduler->swept % PAGE_CYCLES, end = first + (until - scheduler->swept), left = 0;
  if (end - first == PAGE_CYCLES) /* a fixed count, which compiles to a few vector sums */
    for (unsigned i = 0; i < PAGE_CYCLES; i++) left += issues[i];
  else
    for (unsigned i = first; i < end; i++) left += issues[i];
  scheduler->waiting -= left;
  scheduler->swept = until;
  if (end < PAGE_CYCLES) return;
  *page = (struct calendar_page){0};
  scheduler->horizon += PAGE_CYCLES;
}

static void sweep_to(struct scheduler *scheduler, uint64_t cycle) {
  uint64_t end = min_u64(cycle, scheduler->horizon);
  while (scheduler->swept < end)
    sweep_page(scheduler, min_u64(end, (scheduler->swept | (PAGE_CYCLES - 1)) + 1));
  if (cycle <= end) return;
  scheduler->swept = cycle;
  scheduler->horizon = cycle - cycle % PAGE_CYCLES + CALENDAR_CYCLES;
}

void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle) {
  sweep_to(scheduler, cycle);
  while (scheduler->waiting >= scheduler->size) {
    const uint8_t *issues = scheduler_page(scheduler, scheduler->swept)->booked[PORT_ISSUE];
    uint64_t last = scheduler->swept;
    while (!issues[last % PAGE_CYCLES] && (last + 1) % PAGE_CYCLES) last++;
    sweep_page(scheduler, last + 1);
  }
}

void scheduler_reach(struct scheduler *scheduler, uint64_t cycle) {
  sweep_to(scheduler, cycle - cycle % PAGE_CYCLES + PAGE_CYCLES - CALENDAR_CYCLES);
}
