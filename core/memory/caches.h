/* The L1i, L1D, L2 and LLC, with their prefetchers, over DRAM. They write back, and none includes another.
 *
 * A block is installed when its miss is seen, in program order, and remembers the cycle in which its data
 * arrives. Each access takes the cycle in which it starts and returns that of its answer, which means nothing
 * when untimed.
 *
 * Hardware would drop an L1D prefetch that finds no MSHR, but here what is installed cannot depend on time.
 * So its miss is postponed: it takes no time and no resources until an access wants the block, and pays for
 * it. */
#pragma once

#include "core/core.h"
#include "core/memory/dram.h"
#include "core/memory/line.h"
#include "core/memory/spp.h"
#include "lib/inlining.h"

enum cache_request {
  REQUEST_LOAD,      /* or a fetch: counted, and seen by the prefetchers */
  REQUEST_PREFETCH,  /* the L1D's: seen by the L2's prefetcher */
  REQUEST_POSTPONED, /* the same, when it found no MSHR */
  REQUEST_OTHER,     /* a store, a walk's reference, or the L2's prefetch */
};

struct cache {
  struct assoc lines;
  uint64_t lookup,
      fill; /* cycles before it answers or misses; cycles from the next level's answer to its own */
  uint64_t load_misses;
  struct cache *next; /* NULL above DRAM */
  struct occupancy mshrs;
};

enum { MARK_LOG_SIZE = 1024 };

struct caches {
  struct cache l1i, l1d, l2, llc; /* the LLC's lines are the uncore's */
  uint64_t now;                   /* no access will start before this cycle */
  bool timed, prefetches_next_line, has_spp;
  struct uncore *shared; /* NULL for a lone core */
  uint64_t core_bit, snoop_latency, coherence_misses;
  uint64_t writable_at; /* stores wait until then, for a line that cores are fighting over */
  struct spp spp;
  struct dram dram;
  uint64_t marked_count; /* blocks marked since the marks were cleared; the log has the first of them */
  uint64_t mark_log[MARK_LOG_SIZE];
};

void caches_init(struct caches *caches, const struct core_config *config, struct uncore *uncore);
void caches_free(struct caches *caches);

/* Looks a block up, and fetches it if it is not there. It ends up first in its set. */
uint64_t caches_search_l1d(struct caches *caches, uint64_t block, uint64_t cycle, enum cache_request request);

static inline struct assoc_entry *cache_peek(const struct cache *cache, uint64_t block) {
  return assoc_peek(&cache->lines, assoc_set(&cache->lines, block), block);
}

/* Another core has sent a block. */
void caches_put_in_llc(struct caches *caches, uint64_t block, bool dirty, uint64_t cycle);

/* The ways to the L1D for one of several cores, when the block is not first in its set and ready for use. */
uint64_t caches_write_shared(struct caches *caches, uint64_t block, uint64_t cycle,
                             enum cache_request request);
void caches_prefetch_shared(struct caches *caches, uint64_t block, uint64_t cycle);

uint64_t caches_fetch(struct caches *caches, uint64_t block, uint64_t cycle, struct code_block *fetched);
void caches_mark(struct caches *caches, uint64_t block, uint16_t marks);
void caches_clear_marks(struct caches *caches);

/* The common fetch: of a block that is the most recent in its set. Returns false, with nothing done, if not.
 */
static inline bool caches_refetch(const struct caches *caches, uint64_t block, struct code_block *fetched) {
  const struct assoc_entry *set = assoc_set(&caches->l1i.lines, block);
  *fetched = (struct code_block){.marks = line_marks(set)};
  return set->key == block;
}

static inline uint64_t caches_read_l1d(struct caches *caches, uint64_t block, uint64_t cycle,
                                       enum cache_request request) {
  const struct assoc_entry *set = assoc_set(&caches->l1d.lines, block);
  if (likely(set->key == block && line_is_plain(set))) return line_ready(set, cycle + caches->l1d.lookup);
  return caches_search_l1d(caches, block, cycle, request);
}

/* When an access gets past those before it that are waiting for an MSHR. */
static inline uint64_t caches_l1d_accepts(const struct caches *caches, uint64_t cycle) {
  return span_pass(&caches->l1d.mshrs.queue, cycle + caches->l1d.lookup) - caches->l1d.lookup;
}

/* A dirty line is no other core's. */
static ALWAYS_INLINE uint64_t caches_write_l1d(struct caches *caches, uint64_t block, uint64_t cycle,
                                               enum cache_request request) {
  struct assoc_entry *set = assoc_set(&caches->l1d.lines, block);
  uint64_t ready =
      unlikely(caches->shared) && !(set->key == block && line_is_dirty(set) && line_is_plain(set))
          ? caches_write_shared(caches, block, cycle, request)
          : caches_read_l1d(caches, block, cycle, request);
  set->value |= LINE_DIRTY;
  return ready;
}

static ALWAYS_INLINE void caches_prefetch_l1d(struct caches *caches, uint64_t block, uint64_t cycle) {
  const struct assoc_entry *set = assoc_set(&caches->l1d.lines, block);
  if (likely(set->key == block && line_is_plain(set))) return;
  if (unlikely(caches->shared)) caches_prefetch_shared(caches, block, cycle);
  else caches_search_l1d(caches, block, cycle, REQUEST_PREFETCH);
}

/* A load, a store or an atomic, on each block that it touches. */
static ALWAYS_INLINE uint64_t caches_access(struct caches *caches, const struct memory_access *access,
                                            bool reads, uint64_t cycle) {
  uint64_t block = access->physical >> BLOCK_BITS, end = access->physical + access->size, ready = 0;
  enum cache_request request = reads ? REQUEST_LOAD : REQUEST_OTHER;
  do {
    ready =
        max_u64(ready, !reads || unlikely(access->writes) ? caches_write_l1d(caches, block, cycle, request)
                                                          : caches_read_l1d(caches, block, cycle, request));
  } while (unlikely(++block << BLOCK_BITS < end));
  if (reads && caches->prefetches_next_line) caches_prefetch_l1d(caches, block, cycle + caches->l1d.fill);
  return ready;
}
