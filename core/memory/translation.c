#include "core/memory/translation.h"

static void port_init(struct tlb_port *port, const struct tlb_timing *timing) {
  port->hit_delay = timing->latency - 1;
  occupancy_init(&port->mshrs, timing->mshrs);
}

void translation_init(struct translation_timer *timer, const struct translation_config *config) {
  *timer =
      (struct translation_timer){.stlb_latency = config->stlb.latency, .psc_latency = config->psc_latency};
  port_init(&timer->itlb, &config->itlb);
  port_init(&timer->cdtlb, &config->cdtlb);
  occupancy_init(&timer->walks, config->stlb.mshrs);
}

void translation_free(struct translation_timer *timer) {
  occupancy_free(&timer->itlb.mshrs);
  occupancy_free(&timer->cdtlb.mshrs);
  occupancy_free(&timer->walks);
}

/* Each descriptor names the next, so they are read in turn. The STLB's fill is half its latency, as a
 * cache's. */
static uint64_t walk(struct translation_timer *timer, struct caches *caches,
                     const struct translation_route *route, uint64_t cycle) {
  uint64_t start = occupancy_wait(&timer->walks, cycle, caches->now);
  cycle = start + timer->psc_latency;
  for (unsigned i = 0; i < route->reference_count; i++)
    cycle = caches_read_l1d(caches, route->references[i] >> BLOCK_BITS, cycle, REQUEST_OTHER);
  cycle += (timer->stlb_latency + 1) / 2;
  occupancy_hold(&timer->walks, start, cycle);
  return cycle;
}

static struct page_miss *last_prefetch(struct translation_timer *timer, uint64_t page) {
  return &timer->prefetches[(page ^ page >> 7) % PAGE_MISSES];
}

/* It competes with the misses for the walkers and the caches. */
static void prefetch(struct translation_timer *timer, struct caches *caches,
                     const struct translation_route *route, uint64_t cycle) {
  uint64_t ready = route->depth == TRANSLATED_BY_WALK ? walk(timer, caches, route, cycle) : cycle;
  uint64_t took = ready - cycle + timer->stlb_latency;
  *last_prefetch(timer, route->page) =
      (struct page_miss){route->page, ready, min_u64(took, UINT32_MAX), false};
}

uint64_t translation_miss(struct translation_timer *timer, struct tlb_port *port, struct caches *caches,
                          const struct translation_route *route, uint64_t cycle, bool by_store) {
  uint64_t start = occupancy_wait(&port->mshrs, cycle, caches->now);
  uint64_t ready = start + route->extra_cycles, past_stlb = ready + timer->stlb_latency;
  if (route->depth == TRANSLATED_BY_STLB) ready = past_stlb;
  if (route->depth == TRANSLATED_BY_WALK) ready = walk(timer, caches, route, past_stlb);
  if (route->was_prefetched) ready = page_miss_wait(last_prefetch(timer, route->page), route->page, ready);
  for (unsigned i = 0; i < route->prefetch_count; i++)
    prefetch(timer, caches, &route->prefetches[i], past_stlb);
  occupancy_hold(&port->mshrs, start, ready);

  struct page_miss *last = translation_last_miss(port, route->page);
  ready = max_u64(ready, page_miss_wait(last, route->page, cycle));
  if (!route->only_sets_dirty)
    *last = (struct page_miss){route->page, ready, min_u64(ready - cycle, UINT32_MAX), by_store};
  return ready;
}

void translation_miss_untimed(struct caches *caches, const struct translation_route *route) {
  for (unsigned i = 0; route->depth == TRANSLATED_BY_WALK && i < route->reference_count; i++)
    caches_read_l1d(caches, route->references[i] >> BLOCK_BITS, 0, REQUEST_OTHER);
  for (unsigned i = 0; i < route->prefetch_count; i++)
    translation_miss_untimed(caches, &route->prefetches[i]);
}
