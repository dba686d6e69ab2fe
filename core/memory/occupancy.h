/* Something that a few requests can hold at once: a cache's or TLB's MSHRs, or a DRAM bank.
 *
 * Requests come in program order, which is not the order of their cycles. So it keeps the spans for which it
 * is held, and a request that is early in time slips in before older ones that are not yet due. */
#pragma once

#include "lib/util.h"

struct span {
  uint64_t start, end;
};

/* The span's end if `cycle` lies in it, else `cycle`. */
static inline uint64_t span_pass(const struct span *span, uint64_t cycle) {
  return cycle - span->start < span->end - span->start ? span->end : cycle;
}

/* Makes the span go on to `end` if it reaches `start`, else starts it anew. */
static inline void span_extend(struct span *span, uint64_t start, uint64_t end) {
  if (start < span->start || start > span->end) *span = (struct span){start, end};
  else span->end = max_u64(span->end, end);
}

struct occupancy {
  struct span *held; /* in program order */
  uint32_t count, capacity, limit;
  uint64_t floor;    /* spans that did not fit were forgotten, and nothing starts before they end */
  struct span queue; /* the latest span in which a request was waiting */
};

void occupancy_init(struct occupancy *occupancy, uint64_t limit);
void occupancy_free(struct occupancy *occupancy);

/* The first cycle from `cycle` on with a place free. No request will again come before `now`. */
uint64_t occupancy_wait(struct occupancy *occupancy, uint64_t cycle, uint64_t now);

/* Whether a request in `cycle` would not have to wait. It joins no queue. */
bool occupancy_is_free(struct occupancy *occupancy, uint64_t cycle, uint64_t now);

/* Takes the place that occupancy_wait found. */
static inline void occupancy_hold(struct occupancy *occupancy, uint64_t start, uint64_t end) {
  assert(occupancy->count < occupancy->capacity);
  occupancy->held[occupancy->count++] = (struct span){start, end};
}
