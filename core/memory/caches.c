#include "core/memory/caches.h"

#include "core/memory/snoop.h"
#include "core/memory/uncore.h"

/* As in ChampSim, half of a cache's latency is its lookup and half its fill, which only a miss pays, and an
 * answer takes a cycle between levels. An L1's hit takes its whole latency, since it has to reach the core.
 */
static void cache_init(struct cache *cache, const struct cache_config *config, bool first_level,
                       struct cache *next) {
  *cache = (struct cache){.lookup = first_level ? config->latency : config->latency / 2,
                          .fill = (config->latency + 1) / 2 + 1,
                          .next = next};
  if (next) assoc_init(&cache->lines, config->size / BLOCK_BYTES, config->ways);
  occupancy_init(&cache->mshrs, config->mshrs);
}

static void cache_free(struct cache *cache) {
  if (cache->next) assoc_free(&cache->lines);
  occupancy_free(&cache->mshrs);
}

void caches_init(struct caches *caches, const struct core_config *config, struct uncore *uncore) {
  assert(uncore->joined < uncore->cores);
  *caches = (struct caches){.timed = uncore->timed,
                            .shared = uncore->cores > 1 ? uncore : NULL,
                            .core_bit = BIT(uncore->joined),
                            .snoop_latency = config->snoop_latency,
                            .prefetches_next_line = config->l1d_prefetcher == L1D_PREFETCH_NEXT_LINE,
                            .has_spp = config->l2_prefetcher == L2_PREFETCH_SPP};
  cache_init(&caches->l1i, &config->l1i, true, &caches->l2);
  cache_init(&caches->l1d, &config->l1d, true, &caches->l2);
  cache_init(&caches->l2, &config->l2, false, &caches->llc);
  cache_init(&caches->llc, &config->llc, false, NULL);
  caches->llc.lines = uncore->llc;
  spp_init(&caches->spp);
  if (caches->timed) dram_init(&caches->dram, &config->dram, config->frequency);
  caches->dram.shared.channel = uncore->channel;
  uncore->caches[uncore->joined++] = caches;
}

void caches_free(struct caches *caches) {
  cache_free(&caches->l1i);
  cache_free(&caches->l1d);
  cache_free(&caches->l2);
  cache_free(&caches->llc);
  spp_free(&caches->spp);
  dram_free(&caches->dram);
}

/* The way of a miss is written once, and compiled for each level, where `cache` is known. */
static uint64_t read_l2(struct caches *caches, uint64_t block, uint64_t cycle, enum cache_request request);
static uint64_t read_llc(struct caches *caches, uint64_t block, uint64_t cycle, enum cache_request request);

/* Moves in one piece. */
typedef uint64_t whole_entry __attribute__((vector_size(sizeof(struct assoc_entry)), may_alias, aligned(8)));

/* Searches and ages a set in one pass, which leaves the block first. Returns the entry that it displaced for
 * good: its own on a hit, else the victim. */
static ALWAYS_INLINE struct assoc_entry move_to_front(const struct cache *cache, struct assoc_entry *set,
                                                      uint64_t block) {
  struct assoc_entry *way = set, *last = set + cache->lines.ways - 1;
  whole_entry carried = *(whole_entry *)set;
  uint64_t key = set->key;
#pragma GCC unroll 4
  while (way != last) {
    if (key == block) break;
    whole_entry displaced = *(whole_entry *)++way;
    key = way->key;
    *(whole_entry *)way = carried;
    carried = displaced;
  }
  set->key = block;
  set->value = key == block ? carried[1] : 0;
  return (struct assoc_entry){key, carried[1]};
}

static void write_back(struct caches *caches, struct cache *to, uint64_t block, uint64_t cycle);

static ALWAYS_INLINE void evict(struct caches *caches, struct cache *cache, struct assoc_entry victim,
                                uint64_t cycle) {
  if (victim.key == ASSOC_EMPTY) return;
  if (cache == &caches->l2 && caches->has_spp) spp_evict(&caches->spp, victim.key);
  if (cache != &caches->llc && unlikely(caches->shared)) snoop_note_victim(caches, cache, victim);
  if (!line_is_dirty(&victim)) return;
  if (cache != &caches->llc) write_back(caches, cache->next, victim.key, cycle);
  else if (caches->timed) dram_write(&caches->dram, victim.key, cycle);
}

/* A dirty victim moves down a level, where it may displace another. */
static void write_back(struct caches *caches, struct cache *to, uint64_t block, uint64_t cycle) {
  struct assoc_entry *set = assoc_set(&to->lines, block);
  struct assoc_entry displaced = move_to_front(to, set, block);
  set->value |= LINE_DIRTY;
  if (displaced.key != block) evict(caches, to, displaced, cycle);
}

void caches_put_in_llc(struct caches *caches, uint64_t block, bool dirty, uint64_t cycle) {
  struct assoc_entry *set = assoc_set(&caches->llc.lines, block);
  struct assoc_entry displaced = move_to_front(&caches->llc, set, block);
  set->value = dirty || line_is_dirty(set) ? LINE_DIRTY : 0;
  if (displaced.key != block) evict(caches, &caches->llc, displaced, cycle);
}

static void prefetch_for_l2(struct caches *caches, uint64_t block, uint64_t cycle) {
  struct spp_prefetch prefetches[SPP_MAX_PREFETCHES];
  unsigned count = spp_access(&caches->spp, block, prefetches);
  for (unsigned i = 0; i < count; i++) {
    struct cache *l2 = &caches->l2;
    uint64_t wanted = prefetches[i].block, start = cycle + l2->lookup + 1 + i;
    if (unlikely(caches->shared) && snoop_is_written_elsewhere(caches, wanted)) continue;
    if (prefetches[i].into_l2) read_l2(caches, wanted, start, REQUEST_OTHER);
    else if (!assoc_touch(&l2->lines, assoc_set(&l2->lines, wanted), wanted))
      read_llc(caches, wanted, start + l2->lookup, REQUEST_OTHER);
  }
}

static ALWAYS_INLINE uint64_t read_below(struct caches *caches, const struct cache *cache, uint64_t block,
                                         uint64_t cycle, enum cache_request request) {
  if (cache == &caches->llc)
    return caches->timed && request != REQUEST_POSTPONED ? dram_read(&caches->dram, block, cycle, caches->now)
                                                         : 0;
  if (cache == &caches->l2) {
    if (unlikely(caches->shared)) cycle += snoop_for_read(caches, block, cycle);
    return read_llc(caches, block, cycle, request);
  }
  uint64_t ready = read_l2(caches, block, cycle, request);
  if (caches->has_spp && request != REQUEST_OTHER) prefetch_for_l2(caches, block, cycle);
  return ready;
}

static ALWAYS_INLINE bool must_postpone(struct caches *caches, struct cache *cache, uint64_t cycle,
                                        enum cache_request request) {
  return request == REQUEST_POSTPONED || (request == REQUEST_PREFETCH && cache == &caches->l1d &&
                                          !occupancy_is_free(&cache->mshrs, cycle, caches->now));
}

/* Times an access, from the end of its lookup, and changes no cache's contents or recency. */
static OUT_OF_LINE uint64_t time_postponed(struct caches *caches, struct cache *cache, uint64_t block,
                                           uint64_t cycle) {
  struct assoc_entry *line = cache_peek(cache, block);
  if (line && !line_is_postponed(line)) return line_ready(line, cycle);
  uint64_t start = occupancy_wait(&cache->mshrs, cycle, caches->now);
  uint64_t ready =
      cache->fill + (cache->next ? time_postponed(caches, cache->next, block, start + cache->next->lookup)
                                 : dram_read(&caches->dram, block, start, caches->now));
  occupancy_hold(&cache->mshrs, start, ready);
  if (line) line_set_arrival(line, cycle, ready);
  return ready;
}

static ALWAYS_INLINE uint64_t miss(struct caches *caches, struct cache *cache, struct assoc_entry *line,
                                   struct assoc_entry victim, uint64_t cycle, enum cache_request request) {
  if (cache != &caches->llc && unlikely(caches->shared)) {
    /* An L1's miss will look for its block, and the next; the L2's, for its victim too. */
    directory_expect(&caches->shared->directory, cache == &caches->l2 ? victim.key : line->key);
    directory_expect(&caches->shared->directory, line->key + 1);
  }
  cache->load_misses += request == REQUEST_LOAD;
  uint64_t ready = cycle;
  if (!caches->timed) {
    read_below(caches, cache, line->key, cycle, request);
  } else if (must_postpone(caches, cache, cycle, request)) {
    read_below(caches, cache, line->key, cycle, REQUEST_POSTPONED);
    line->value = LINE_POSTPONED;
  } else {
    uint64_t start = occupancy_wait(&cache->mshrs, cycle, caches->now);
    ready = read_below(caches, cache, line->key, start, request) + cache->fill;
    occupancy_hold(&cache->mshrs, start, ready);
    line_set_arrival(line, cycle, ready);
  }
  evict(caches, cache, victim, ready);
  return ready;
}

static ALWAYS_INLINE uint64_t hit(struct caches *caches, struct cache *cache, const struct assoc_entry *line,
                                  uint64_t cycle, enum cache_request request) {
  if (likely(!line_is_postponed(line))) return line_ready(line, cycle);
  return must_postpone(caches, cache, cycle, request) ? cycle
                                                      : time_postponed(caches, cache, line->key, cycle);
}

static ALWAYS_INLINE uint64_t read_cache(struct caches *caches, struct cache *cache, uint64_t block,
                                         uint64_t cycle, enum cache_request request) {
  struct assoc_entry *set = assoc_set(&cache->lines, block);
  struct assoc_entry displaced = move_to_front(cache, set, block);
  cycle += cache->lookup;
  return displaced.key == block ? hit(caches, cache, set, cycle, request)
                                : miss(caches, cache, set, displaced, cycle, request);
}

static uint64_t read_llc(struct caches *caches, uint64_t block, uint64_t cycle, enum cache_request request) {
  return read_cache(caches, &caches->llc, block, cycle, request);
}

/* Has the host start to fetch a set that a miss may come to. */
static ALWAYS_INLINE void expect_at(const struct cache *cache, uint64_t block) {
  enum { WAYS_IN_HOST_LINE = 4 };
  const struct assoc_entry *set = assoc_set(&cache->lines, block);
  for (uint32_t way = 0; way < cache->lines.ways; way += WAYS_IN_HOST_LINE) __builtin_prefetch(set + way);
}

static uint64_t read_l2(struct caches *caches, uint64_t block, uint64_t cycle, enum cache_request request) {
  expect_at(&caches->llc, block);
  return read_cache(caches, &caches->l2, block, cycle, request);
}

static OUT_OF_LINE uint64_t miss_in_l1d(struct caches *caches, struct assoc_entry *line, uint64_t victim_key,
                                        uint64_t victim_value, uint64_t cycle, enum cache_request request) {
  expect_at(&caches->l2, line->key);
  uint64_t coherence_misses = caches->coherence_misses;
  uint64_t ready =
      miss(caches, &caches->l1d, line, (struct assoc_entry){victim_key, victim_value}, cycle, request);
  if (unlikely(caches->coherence_misses != coherence_misses)) snoop_enter_contest(caches, line, cycle);
  return ready;
}

static OUT_OF_LINE uint64_t hit_in_l1d(struct caches *caches, struct assoc_entry *line, uint64_t cycle,
                                       enum cache_request request) {
  uint64_t ready = hit(caches, &caches->l1d, line, cycle, request);
  if (!(line->value & LINE_CONTESTED) || request == REQUEST_PREFETCH) return ready;
  return max_u64(ready, snoop_contested_hit(caches, line, cycle));
}

/* Most searches of an L1 end in a plain hit, which saves no registers for the rest. */
uint64_t caches_search_l1d(struct caches *caches, uint64_t block, uint64_t cycle,
                           enum cache_request request) {
  struct assoc_entry *set = assoc_set(&caches->l1d.lines, block);
  struct assoc_entry displaced = move_to_front(&caches->l1d, set, block);
  cycle += caches->l1d.lookup;
  if (displaced.key != block) return miss_in_l1d(caches, set, displaced.key, displaced.value, cycle, request);
  if (unlikely(!line_is_plain(&displaced))) return hit_in_l1d(caches, set, cycle, request);
  return line_ready(&displaced, cycle);
}

static OUT_OF_LINE uint64_t miss_in_l1i(struct caches *caches, struct assoc_entry *line, uint64_t cycle) {
  const struct assoc_entry *in_l2 = caches->marked_count ? cache_peek(&caches->l2, line->key) : NULL;
  uint64_t marks = in_l2 ? in_l2->value & LINE_MARKS : 0;
  uint64_t ready =
      miss(caches, &caches->l1i, line, (struct assoc_entry){ASSOC_EMPTY, 0}, cycle, REQUEST_LOAD);
  line->value |= marks;
  return ready;
}

uint64_t caches_fetch(struct caches *caches, uint64_t block, uint64_t cycle, struct code_block *fetched) {
  struct assoc_entry *line = assoc_set(&caches->l1i.lines, block);
  bool filled = move_to_front(&caches->l1i, line, block).key != block;
  uint64_t ready = cycle + caches->l1i.lookup;
  if (unlikely(filled)) ready = miss_in_l1i(caches, line, ready);
  *fetched = (struct code_block){line_marks(line), filled};
  return ready;
}
