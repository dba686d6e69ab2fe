/* The time that a translation takes, given the way that it went. A walk reads its descriptors through the
 * L1D.
 *
 * The first cycle of a first-level TLB's lookup passes beside the L1's, so each function returns the cycle in
 * which the L1's lookup in effect starts. */
#pragma once

#include "core/memory/caches.h"

/* The latest miss on a page. The TLB holds the page at once, so later accesses wait here instead. */
struct page_miss {
  uint64_t page, ready;
  uint32_t took;
  bool by_store;
};

enum { PAGE_MISSES = 128 };

struct tlb_port {
  uint64_t hit_delay;
  struct occupancy mshrs;
  struct page_miss misses[PAGE_MISSES];
};

struct translation_timer {
  struct tlb_port itlb, cdtlb;
  struct occupancy walks;
  uint64_t stlb_latency, psc_latency;
  struct page_miss prefetches[PAGE_MISSES];
};

void translation_init(struct translation_timer *timer, const struct translation_config *config);
void translation_free(struct translation_timer *timer);

/* A route that goes beyond the first level. */
uint64_t translation_miss(struct translation_timer *timer, struct tlb_port *port, struct caches *caches,
                          const struct translation_route *route, uint64_t cycle, bool by_store);

void translation_miss_untimed(struct caches *caches, const struct translation_route *route);

static inline struct page_miss *translation_last_miss(struct tlb_port *port, uint64_t page) {
  return &port->misses[(page ^ page >> 7) % PAGE_MISSES];
}

/* As with a line in flight, an access that comes before the miss waits no longer than the miss took. */
static inline uint64_t page_miss_wait(const struct page_miss *miss, uint64_t page, uint64_t cycle) {
  if (likely(miss->ready <= cycle) || miss->page != page) return cycle;
  return min_u64(miss->ready, cycle + miss->took);
}

static inline uint64_t translation_time(struct translation_timer *timer, struct tlb_port *port,
                                        struct caches *caches, const struct translation_route *route,
                                        uint64_t cycle, bool by_store) {
  cycle += port->hit_delay;
  if (unlikely(route->depth != TRANSLATED_AT_ONCE))
    return translation_miss(timer, port, caches, route, cycle, by_store);
  return page_miss_wait(translation_last_miss(port, route->page), route->page, cycle);
}

/* A first-level hit with no miss in flight. A lookup by PC began in cycle `fetched`. */
static inline uint64_t translation_hit(const struct tlb_port *port, const struct translation_route *route,
                                       uint64_t fetched, uint64_t cycle) {
  return max_u64(cycle + (route->after_fetch ? 0 : port->hit_delay), fetched + route->after_fetch);
}

/* An entry found by PC was made by a load, whose miss may still be in flight. A store's is nothing to it. */
static inline uint64_t translation_time_by_pc(struct translation_timer *timer,
                                              const struct translation_route *route, uint64_t fetched,
                                              uint64_t cycle) {
  const struct page_miss *miss = translation_last_miss(&timer->cdtlb, route->page);
  if (!miss->by_store) cycle = page_miss_wait(miss, route->page, cycle);
  return translation_hit(&timer->cdtlb, route, fetched, cycle);
}

/* What a route does to the caches, and no more. */
static inline void translation_untimed(struct caches *caches, const struct translation_route *route) {
  if (unlikely(route->depth != TRANSLATED_AT_ONCE)) translation_miss_untimed(caches, route);
}
