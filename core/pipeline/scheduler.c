#include "core/pipeline/scheduler.h"

#include <endian.h>
#include <limits.h>
#include <string.h>

enum { CALENDAR_CYCLES = CALENDAR_PAGES * PAGE_CYCLES, WORD_CYCLES = sizeof(uint64_t) };

static ALWAYS_INLINE void clear_page(const struct scheduler *scheduler, struct calendar_page *page) {
  memcpy(page->room, scheduler->blank, sizeof page->room);
  memset(page->open, UINT8_MAX, sizeof page->open);
}

void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports) {
  assert(width <= UINT8_MAX && memory_ports <= UINT8_MAX);
  scheduler->vacant = (int64_t)size;
  scheduler->horizon = CALENDAR_CYCLES;
  for (unsigned port = 0; port < PORTS; port++)
    memset(scheduler->blank[port], (int)(port == PORT_MEMORY ? memory_ports : width), PAGE_CYCLES);
  for (unsigned page = 0; page < CALENDAR_PAGES; page++) clear_page(scheduler, &scheduler->pages[page]);
}

/* The calendar moves on to the next page, and clears this one for its next turn. */
static void turn_page(struct scheduler *scheduler, struct calendar_page *page) {
  scheduler->swept = (scheduler->swept | (PAGE_CYCLES - 1)) + 1;
  scheduler->horizon += PAGE_CYCLES;
  clear_page(scheduler, page);
}

/* The instructions that issue in the cycles [first, end) of a page. These compile to a few vector sums. */
static unsigned count_issues(const struct calendar_page *page, unsigned width, uint8_t first, uint8_t end) {
  uint16_t room = 0;
  for (uint8_t i = 0; i < (uint8_t)PAGE_CYCLES; i++)
    room += (uint8_t)(page->room[PORT_ISSUE][i] & -((uint8_t)(i - first) < (uint8_t)(end - first)));
  return width * (end - first) - room;
}

static unsigned count_all_issues(const struct calendar_page *page, unsigned width) {
  uint16_t room = 0;
  for (unsigned i = 0; i < PAGE_CYCLES; i++) room += page->room[PORT_ISSUE][i];
  return width * PAGE_CYCLES - room;
}

static void sweep_to(struct scheduler *scheduler, uint64_t cycle) {
  uint64_t end = min_u64(cycle, scheduler->horizon);
  unsigned width = scheduler_width(scheduler);
  while (scheduler->swept < end) {
    struct calendar_page *page = scheduler_page(scheduler, scheduler->swept);
    uint64_t first = scheduler->swept % PAGE_CYCLES,
             last = min_u64(first + (end - scheduler->swept), PAGE_CYCLES);
    scheduler->vacant +=
        last - first == PAGE_CYCLES ? count_all_issues(page, width) : count_issues(page, width, first, last);
    if (last == PAGE_CYCLES) turn_page(scheduler, page);
    else scheduler->swept = end;
  }
  if (cycle <= end) return;
  scheduler->swept = cycle;
  scheduler->horizon = cycle - cycle % PAGE_CYCLES + CALENDAR_CYCLES;
}

/* The first cycle of a page, from `first` on, in which something issues; PAGE_CYCLES if there is none. */
static unsigned next_issue(const struct calendar_page *page, unsigned width, unsigned first) {
  uint64_t idle = UINT64_MAX / UINT8_MAX * width;
  uint64_t wanted = UINT64_MAX << first % WORD_CYCLES * CHAR_BIT;
  for (unsigned cycle = first - first % WORD_CYCLES; cycle < PAGE_CYCLES; cycle += WORD_CYCLES) {
    uint64_t issues;
    memcpy(&issues, &page->room[PORT_ISSUE][cycle], sizeof issues);
    issues = (le64toh(issues) ^ idle) & wanted;
    if (issues) return cycle + __builtin_ctzll(issues) / CHAR_BIT;
    wanted = UINT64_MAX;
  }
  return PAGE_CYCLES;
}

void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle) {
  if (scheduler->swept < cycle) sweep_to(scheduler, cycle);
  while (scheduler->vacant < 0) {
    struct calendar_page *page = scheduler_page(scheduler, scheduler->swept);
    unsigned first = scheduler->swept % PAGE_CYCLES,
             next = next_issue(page, scheduler_width(scheduler), first);
    if (next < PAGE_CYCLES) scheduler->vacant += scheduler_width(scheduler) - page->room[PORT_ISSUE][next];
    if (next + 1 < PAGE_CYCLES) scheduler->swept += next + 1 - first;
    else turn_page(scheduler, page);
  }
}

void scheduler_reach(struct scheduler *scheduler, uint64_t cycle) {
  sweep_to(scheduler, cycle - cycle % PAGE_CYCLES + PAGE_CYCLES - CALENDAR_CYCLES);
}
