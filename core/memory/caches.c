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

/* Searches and ages a set in one pass, which leaves the block first. Returns the entry that it displaced for
 * good: its own on a hit, else the victim. */
static struct assoc_entry move_to_front(const struct cache *cache, struct assoc_entry *set, uint64_t block) {
  struct assoc_entry carried = *set;
  for (uint32_t way = 1; carried.key != block && way < cache->lines.ways; way++) {
    struct assoc_entry displaced = set[way];
    set[way] = carried;
    carried = displaced;
  }
  *set = (struct assoc_entry){block, carried.key == block ? carried.value : 0};
  return carried;
}

/* A dirty victim moves down a level, where it may displace another. */
static void evict(struct caches *caches, struct cache *cache, struct assoc_entry victim, uint64_t cycle) {
  while (victim.key != ASSOC_EMPTY) {
    uint64_t block = victim.key;
    if (cache == &caches->l2 && caches->has_spp) spp_evict(&caches->spp, block);
    if (unlikely(caches->shared) && cache->next && cache != &caches->l1i)
      snoop_note_victim(caches, cache, victim);
    if (!(union line){victim.value}.dirty) return;
    cache = cache->next;
    if (!cache) {
      if (caches->timed) dram_write(&caches->dram, block, cycle);
      return;
    }
    struct assoc_entry *set = assoc_set(&cache->lines, block);
    victim = move_to_front(cache, set, block);
    set->value |= (union line){.dirty = true}.bits;
    if (victim.key == block) return;
  }
}

void caches_put_in_llc(struct caches *caches, uint64_t block, bool dirty, uint64_t cycle) {
  struct assoc_entry *set = assoc_set(&caches->llc.lines, block);
  struct assoc_entry displaced = move_to_front(&caches->llc, set, block);
  set->value = (union line){.dirty = dirty || (union line){set->value}.dirty}.bits;
  if (displaced.key != block) evict(caches, &caches->llc, displaced, cycle);
}

static void prefetch_for_l2(struct caches *caches, uint64_t block, uint64_t cycle) {
  struct spp_prefetch prefetches[SPP_MAX_PREFETCHES];
  unsigned count = spp_access(&caches->spp, block, prefetches);
  for (unsigned i = 0; i < count; i++) {
    struct cache *l2 = &caches->l2;
    uint64_t wanted = prefetches[i].block, start = cycle + l2->lookup + 1 + i;
    if (unlikely(caches->shared) && snoop_is_written_elsewhere(caches, wanted)) continue;
    if (prefetches[i].into_l2) cache_read(caches, l2, wanted, start, REQUEST_OTHER);
    else if (!assoc_touch(&l2->lines, assoc_set(&l2->lines, wanted), wanted))
      cache_read(caches, &caches->llc, wanted, start + l2->lookup, REQUEST_OTHER);
  }
}

static uint64_t read_below(struct caches *caches, const struct cache *cache, uint64_t block, uint64_t cycle,
                           enum cache_request request) {
  if (!cache->next)
    return caches->timed && request != REQUEST_POSTPONED ? dram_read(&caches->dram, block, cycle, caches->now)
                                                         : 0;
  if (unlikely(caches->shared) && cache == &caches->l2) cycle += snoop_for_read(caches, block, cycle);
  uint64_t ready = cache_read(caches, cache->next, block, cycle, request);
  if (cache->next == &caches->l2 && caches->has_spp && request != REQUEST_OTHER)
    prefetch_for_l2(caches, block, cycle);
  return ready;
}

static void set_arrival(struct assoc_entry *entry, uint64_t missed, uint64_t arrival) {
  union line line = {entry->value};
  line.arrival = arrival;
  line.miss_took = min_u64(arrival - missed, LONGEST_MISS);
  line.postponed = false;
  entry->value = line.bits;
}

static bool must_postpone(struct caches *caches, struct cache *cache, uint64_t cycle,
                          enum cache_request request) {
  return request == REQUEST_POSTPONED || (request == REQUEST_PREFETCH && cache == &caches->l1d &&
                                          !occupancy_is_free(&cache->mshrs, cycle, caches->now));
}

/* Times an access, from the end of its lookup, and changes no cache's contents or recency. */
static OUT_OF_LINE uint64_t time_postponed(struct caches *caches, struct cache *cache, uint64_t block,
                                           uint64_t cycle) {
  struct assoc_entry *line = cache_peek(cache, block);
  if (line && !(union line){line->value}.postponed) return line_ready(line, cycle);
  uint64_t start = occupancy_wait(&cache->mshrs, cycle, caches->now);
  uint64_t ready =
      cache->fill + (cache->next ? time_postponed(caches, cache->next, block, start + cache->next->lookup)
                                 : dram_read(&caches->dram, block, start, caches->now));
  occupancy_hold(&cache->mshrs, start, ready);
  if (line) set_arrival(line, cycle, ready);
  return ready;
}

static OUT_OF_LINE uint64_t miss(struct caches *caches, struct cache *cache, struct assoc_entry *line,
                                 struct assoc_entry victim, uint64_t cycle, enum cache_request request) {
  cache->load_misses += request == REQUEST_LOAD;
  uint64_t ready = cycle;
  if (!caches->timed) {
    read_below(caches, cache, line->key, cycle, request);
  } else if (must_postpone(caches, cache, cycle, request)) {
    read_below(caches, cache, line->key, cycle, REQUEST_POSTPONED);
    line->value = (union line){.postponed = true}.bits;
  } else {
    uint64_t start = occupancy_wait(&cache->mshrs, cycle, caches->now);
    ready = read_below(caches, cache, line->key, start, request) + cache->fill;
    occupancy_hold(&cache->mshrs, start, ready);
    set_arrival(line, cycle, ready);
  }
  evict(caches, cache, victim, ready);
  return ready;
}

uint64_t cache_read(struct caches *caches, struct cache *cache, uint64_t block, uint64_t cycle,
                    enum cache_request request) {
  struct assoc_entry *set = assoc_set(&cache->lines, block);
  struct assoc_entry displaced = move_to_front(cache, set, block);
  cycle += cache->lookup;
  if (displaced.key != block) return miss(caches, cache, set, displaced, cycle, request);
  if (likely(!(union line){displaced.value}.postponed)) return line_ready(&displaced, cycle);
  return must_postpone(caches, cache, cycle, request) ? cycle : time_postponed(caches, cache, block, cycle);
}

/* The request goes down to the LLC beside any miss, and holds an MSHR until the other cores have answered. */
static uint64_t await_other_cores(struct caches *caches, struct assoc_entry *line, uint64_t cycle,
                                  uint64_t ready) {
  struct cache *l1d = &caches->l1d;
  uint64_t missed = cycle + l1d->lookup;
  uint64_t answered =
      missed + caches->l2.lookup + caches->llc.lookup + caches->snoop_latency + caches->l2.fill + l1d->fill;
  if (answered <= ready) return ready;
  uint64_t start = occupancy_wait(&l1d->mshrs, ready, caches->now);
  answered += start - ready;
  occupancy_hold(&l1d->mshrs, start, answered);
  set_arrival(line, missed, answered);
  return answered;
}

uint64_t caches_write_shared(struct caches *caches, uint64_t block, uint64_t cycle,
                             enum cache_request request) {
  const struct assoc_entry *line = cache_peek(&caches->l1d, block);
  bool taken = !(line && (union line){line->value}.dirty) && snoop_for_write(caches, block, cycle);
  uint64_t ready = cache_read(caches, &caches->l1d, block, cycle, request);
  if (!taken || !caches->timed) return ready;
  return await_other_cores(caches, assoc_set(&caches->l1d.lines, block), cycle, ready);
}

void caches_prefetch_shared(struct caches *caches, uint64_t block, uint64_t cycle) {
  if (cache_peek(&caches->l1d, block) || !snoop_is_written_elsewhere(caches, block))
    cache_read(caches, &caches->l1d, block, cycle, REQUEST_PREFETCH);
}

static uint64_t mark_bits(uint16_t marks) { return (union line){.marks = marks}.bits; }

uint64_t caches_fetch(struct caches *caches, uint64_t block, uint64_t cycle, struct code_block *fetched) {
  struct cache *l1i = &caches->l1i;
  struct assoc_entry *line = assoc_set(&l1i->lines, block);
  struct assoc_entry displaced = move_to_front(l1i, line, block);
  uint64_t ready = cycle + l1i->lookup;
  fetched->filled = displaced.key != block;
  if (fetched->filled) {
    const struct assoc_entry *in_l2 = caches->marked_count ? cache_peek(&caches->l2, block) : NULL;
    uint64_t marks = in_l2 ? in_l2->value & mark_bits(UINT16_MAX) : 0;
    ready = miss(caches, l1i, line, displaced, ready, REQUEST_LOAD);
    line->value |= marks;
  }
  fetched->marks = (union line){line->value}.marks;
  return ready;
}

void caches_mark(struct caches *caches, uint64_t block, uint16_t marks) {
  struct assoc_entry *lines[] = {cache_peek(&caches->l1i, block), cache_peek(&caches->l2, block)};
  bool first_mark = false;
  for (size_t i = 0; i < COUNT_OF(lines); i++) {
    if (!lines[i]) continue;
    first_mark |= !(union line){lines[i]->value}.marks;
    lines[i]->value |= mark_bits(marks);
  }
  if (!first_mark) return;
  if (caches->marked_count < MARK_LOG_SIZE) caches->mark_log[caches->marked_count] = block;
  caches->marked_count++;
}

/* Only a log that has overflowed costs a sweep, so the work is in proportion to the marks that were made. */
static void clear_marks(const struct caches *caches, const struct cache *cache) {
  if (caches->marked_count > MARK_LOG_SIZE) {
    for (size_t i = 0; i < assoc_size(&cache->lines); i++)
      cache->lines.entries[i].value &= ~mark_bits(UINT16_MAX);
    return;
  }
  for (uint64_t i = 0; i < caches->marked_count; i++) {
    struct assoc_entry *line = cache_peek(cache, caches->mark_log[i]);
    if (line) line->value &= ~mark_bits(UINT16_MAX);
  }
}

void caches_clear_marks(struct caches *caches) {
  clear_marks(caches, &caches->l1i);
  clear_marks(caches, &caches->l2);
  caches->marked_count = 0;
}
