/* The scheduler and its ports: a calendar of what is booked in each coming cycle.
 *
 * Older instructions book first, which is oldest-first selection. The calendar also tells when entries come
 * free, and is read for that only when the scheduler may be full. */
#pragma once

#include "lib/inlining.h"
#include "lib/util.h"

/* A result is booked in the cycle before it is used, so an instruction that takes one cycle books its issue
 * and its result at once. */
enum port { PORT_ISSUE, PORT_MEMORY, PORT_RESULT, PORTS };
enum { BOOK_ISSUE = 1 << PORT_ISSUE, BOOK_MEMORY = 1 << PORT_MEMORY, BOOK_RESULT = 1 << PORT_RESULT };

enum { PAGE_CYCLES = 64, CALENDAR_PAGES = 256 };

struct calendar_page {
  uint8_t room[PORTS][PAGE_CYCLES]; /* how many more can be booked */
  union {
    uint64_t open[PORTS];         /* a bit for each cycle with room, so that a search has no loop */
    uint8_t padding[PAGE_CYCLES]; /* to a power of two */
  };
};

struct scheduler {
  uint64_t swept; /* instructions that issued before this cycle have left, and no more will issue before it */
  uint64_t horizon;                  /* the calendar ends before this cycle */
  int64_t vacant;                    /* entries; those that have issued count only once they are swept */
  uint8_t blank[PORTS][PAGE_CYCLES]; /* the room in a page with nothing booked */
  struct calendar_page pages[CALENDAR_PAGES];
};

/* The memory must be zero. */
void scheduler_init(struct scheduler *scheduler, uint64_t size, uint64_t width, uint64_t memory_ports);

/* Forgets what issued before `cycle`, and goes on until no entry is owed. */
void scheduler_sweep(struct scheduler *scheduler, uint64_t cycle);

/* Holds the scheduler up until the calendar reaches a cycle beyond its horizon. */
void scheduler_reach(struct scheduler *scheduler, uint64_t cycle);

static inline struct calendar_page *scheduler_page(struct scheduler *scheduler, uint64_t cycle) {
  return &scheduler->pages[cycle / PAGE_CYCLES % CALENDAR_PAGES];
}

static inline unsigned scheduler_width(const struct scheduler *scheduler) {
  return scheduler->blank[PORT_ISSUE][0];
}

static inline unsigned scheduler_issues(struct scheduler *scheduler, uint64_t cycle) {
  return scheduler_width(scheduler) - scheduler_page(scheduler, cycle)->room[PORT_ISSUE][cycle % PAGE_CYCLES];
}

/* The first cycle in which an instruction that arrives in `cycle` has an entry and could issue. */
static ALWAYS_INLINE uint64_t scheduler_admit(struct scheduler *scheduler, uint64_t cycle) {
  if (unlikely(--scheduler->vacant < 0)) {
    uint64_t swept = scheduler->swept;
    unsigned leaving = scheduler_issues(scheduler, swept);
    if (leaving && swept + 1 >= cycle && (swept + 1) % PAGE_CYCLES) { /* it stays full: one cycle will do */
      scheduler->vacant += leaving;
      scheduler->swept++;
    } else {
      scheduler_sweep(scheduler, cycle);
    }
  }
  return max_u64(cycle, scheduler->swept);
}

/* A bit for each cycle with room, from `cycle` to the end of its page. */
static inline uint64_t calendar_page_room(const struct calendar_page *page, uint64_t cycle, unsigned ports) {
  uint64_t open = UINT64_MAX;
#pragma GCC unroll 3
  for (unsigned port = 0; port < PORTS; port++)
    if (ports & 1 << port) open &= page->open[port];
  return open & UINT64_MAX << cycle % PAGE_CYCLES;
}

/* Books the first cycle from `cycle` on in which all the ports have room, and returns it. */
static ALWAYS_INLINE uint64_t scheduler_book(struct scheduler *scheduler, uint64_t cycle, unsigned ports) {
  struct calendar_page *page;
  uint64_t room;
  for (;; cycle = (cycle | (PAGE_CYCLES - 1)) + 1) {
    if (unlikely(cycle >= scheduler->horizon)) scheduler_reach(scheduler, cycle);
    page = scheduler_page(scheduler, cycle);
    room = calendar_page_room(page, cycle, ports);
    if (likely(room)) break;
  }
  uint64_t place = (unsigned)__builtin_ctzll(room);
#pragma GCC unroll 3
  for (unsigned port = 0; port < PORTS; port++) {
    if (!(ports & 1 << port)) continue;
    page->open[port] ^= (uint64_t)(--page->room[port][place] == 0) << place;
  }
  return cycle - cycle % PAGE_CYCLES + place;
}

/* The cycle in which a result that is ready in `cycle` can be used. */
static ALWAYS_INLINE uint64_t scheduler_deliver(struct scheduler *scheduler, uint64_t cycle) {
  return scheduler_book(scheduler, cycle - 1, BOOK_RESULT) + 1;
}
