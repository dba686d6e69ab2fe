/* Something that a few requests can hold at once: a cache's or TLB's MSHRs, or a DRAM bank.
 *
 * Requests come in program order, which is not the order of their cycles. So it keeps the spans for which it
 * is held, and a request that is early in time slips in before older ones that are not yet due. */
#pragma once

#include "lib/inlining.h"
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

/* A request's time in a place. They are numbered in program order. */
struct tenure {
  uint64_t end, number;
  uint64_t start; /* sorted apart from the rest, since only how many have started matters */
};

static inline void tenure_take_end(struct tenure *to, const struct tenure *from) {
  to->end = from->end;
  to->number = from->number;
}

/* Tenures are sorted by their ends. Most requests come later than most of those, so they look at few. */
struct occupancy {
  struct tenure *first, *next; /* a window that slides along the buffer; never shorter than `limit` */
  struct tenure *stop;         /* when `next` is here, it is time to make room */
  uint32_t limit, capacity;
  uint64_t floor;            /* tenures that did not fit were forgotten, and nothing starts before they end */
  struct span queue;         /* the latest span in which a request was waiting */
  uint64_t requests, oldest; /* the number of the next tenure, and one that no live tenure precedes */
  struct tenure *buffer;
};

void occupancy_init(struct occupancy *occupancy, uint64_t limit);
void occupancy_free(struct occupancy *occupancy);

/* Forgets the tenures that have ended by `now`, or the oldest if it has room for no other. */
void occupancy_make_room(struct occupancy *occupancy, uint64_t now);

/* When a request in `cycle` reaches the head of the queue. */
static ALWAYS_INLINE uint64_t occupancy_approach(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  if (unlikely(occupancy->next == occupancy->stop)) occupancy_make_room(occupancy, now);
  return span_pass(&occupancy->queue, max_u64(cycle, occupancy->floor));
}

/* The first tenure that has not ended by `cycle`, or NULL if too few are left by then to fill every place. */
static ALWAYS_INLINE const struct tenure *occupancy_unfinished(const struct occupancy *occupancy,
                                                               uint64_t cycle) {
  const struct tenure *tenure = occupancy->next - occupancy->limit;
  if (tenure->end <= cycle) return NULL;
  while (tenure > occupancy->first && tenure[-1].end > cycle) tenure--;
  return tenure;
}

/* The first cycle from `cycle` on with a place free. No request will again come before `now`. */
static ALWAYS_INLINE uint64_t occupancy_wait(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  uint64_t start = occupancy_approach(occupancy, cycle, now);
  const struct tenure *leaving = occupancy_unfinished(occupancy, start);
  if (leaving)
    for (const struct tenure *last = leaving + occupancy->limit - 1;
         last < occupancy->next && last->start <= start; last++)
      start = leaving++->end;
  if (start > cycle) span_extend(&occupancy->queue, cycle, start);
  return start;
}

/* Whether a request in `cycle` would not have to wait. It joins no queue. */
static inline bool occupancy_is_free(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  if (occupancy_approach(occupancy, cycle, now) > cycle) return false;
  const struct tenure *unfinished = occupancy_unfinished(occupancy, cycle);
  return !unfinished || unfinished[occupancy->limit - 1].start > cycle;
}

/* Takes the place that occupancy_wait found. */
static ALWAYS_INLINE void occupancy_hold(struct occupancy *occupancy, uint64_t start, uint64_t end) {
  assert(occupancy->next < occupancy->stop);
  struct tenure *place = occupancy->next;
  for (; place > occupancy->first && place[-1].start > start; place--) place->start = place[-1].start;
  place->start = start;
  for (place = occupancy->next++; place > occupancy->first && place[-1].end > end; place--)
    tenure_take_end(place, place - 1);
  place->end = end;
  place->number = occupancy->requests++;
}
