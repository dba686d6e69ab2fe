/* A calendar of a data bus. Time is cut into bursts, each of which carries one block, and has one bit here.
 */
#pragma once

#include "core/memory/occupancy.h"

enum { BURSTS_IN_A_PAGE = 64 };

struct burst_page {
  uint64_t number, taken;
};

/* Takes the first free burst from `wanted` on, and returns it. The pages are a ring, in which one that stood
 * for another time starts afresh. `full` is a stretch that the caller found taken, and need not search again.
 */
static ALWAYS_INLINE uint64_t take_burst(struct burst_page *pages, uint64_t page_count, struct span *full,
                                         uint64_t wanted) {
  for (uint64_t next = wanted;; next = (next | (BURSTS_IN_A_PAGE - 1)) + 1) {
    next = span_pass(full, next);
    uint64_t number = next / BURSTS_IN_A_PAGE;
    struct burst_page *page = &pages[number % page_count];
    if (page->number != number) *page = (struct burst_page){.number = number};
    uint64_t room = ~page->taken >> next % BURSTS_IN_A_PAGE;
    if (!room) continue;
    next += __builtin_ctzll(room);
    page->taken |= BIT(next % BURSTS_IN_A_PAGE);
    span_extend(full, wanted, next + 1);
    return next;
  }
}
