#include "core/memory/snoop.h"

#include "core/memory/uncore.h"

static struct directory_entry *entry_of(const struct caches *caches, uint64_t block) {
  return directory_find(&caches->shared->directory, block);
}

static struct caches *first_of(const struct caches *caches, uint64_t cores) {
  return caches->shared->caches[__builtin_ctzll(cores)];
}

/* Returns whether the cache had the block dirty. */
static bool clean(const struct cache *cache, uint64_t block) {
  struct assoc_entry *entry = cache_peek(cache, block);
  if (!entry || !line_is_dirty(entry)) return false;
  entry->value &= ~LINE_DIRTY;
  return true;
}

static void invalidate(struct caches *caches, uint64_t block) {
  assoc_remove(&caches->l1d.lines, assoc_set(&caches->l1d.lines, block), block);
  assoc_remove(&caches->l2.lines, assoc_set(&caches->l2.lines, block), block);
  if (caches->has_spp) spp_evict(&caches->spp, block);
}

/* Has another holder put the block in the LLC, unless it is up to date there. Returns whether one did. */
static bool fetch_from_holder(struct caches *caches, const struct directory_entry *entry, uint64_t cycle) {
  bool dirty = false;
  if (entry->written) {
    struct caches *writer = first_of(caches, entry->holders);
    dirty |= clean(&writer->l1d, entry->block);
    dirty |= clean(&writer->l2, entry->block);
  }
  if (!dirty && cache_peek(&caches->llc, entry->block)) return false;
  caches_put_in_llc(caches, entry->block, dirty, cycle);
  return true;
}

uint64_t snoop_for_read(struct caches *caches, uint64_t block, uint64_t cycle) {
  struct directory_entry *entry = entry_of(caches, block);
  uint64_t delay = 0;
  if (entry->holders & ~caches->core_bit) {
    if (fetch_from_holder(caches, entry, cycle)) delay = caches->snoop_latency;
    caches->coherence_misses += entry->written;
    entry->written = false;
  }
  entry->holders |= caches->core_bit;
  return delay;
}

bool snoop_for_write(struct caches *caches, uint64_t block, uint64_t cycle) {
  struct directory_entry *entry = entry_of(caches, block);
  uint64_t others = entry->holders & ~caches->core_bit;
  if (!(entry->holders & caches->core_bit) && others) fetch_from_holder(caches, entry, cycle);
  for (uint64_t left = others; left; left &= left - 1) invalidate(first_of(caches, left), block);
  entry->holders = caches->core_bit;
  entry->written = true;
  caches->coherence_misses += others != 0;
  return others;
}

bool snoop_is_written_elsewhere(const struct caches *caches, uint64_t block) {
  const struct directory_entry *entry = entry_of(caches, block);
  return entry->written && entry->holders != caches->core_bit;
}

void snoop_note_victim(struct caches *caches, const struct cache *from, struct assoc_entry victim) {
  if (cache_peek(from == &caches->l2 ? &caches->l1d : &caches->l2, victim.key)) return;
  if (from == &caches->l2 || !line_is_dirty(&victim)) {
    directory_leave(&caches->shared->directory, victim.key, caches->core_bit);
    return;
  }
  /* The miss that displaced it may have displaced the L2's copy too, and given up its entry. */
  struct directory_entry *entry = entry_of(caches, victim.key);
  entry->holders = caches->core_bit;
  entry->written = true;
}

/* From the end of the L1D's lookup until a line has come from another core. */
static uint64_t trip_cycles(const struct caches *caches) {
  return caches->l2.lookup + caches->llc.lookup + caches->snoop_latency + caches->l2.fill + caches->l1d.fill;
}

static struct contest *contest_place(const struct caches *caches, uint64_t block) {
  return &caches->shared->contests[block * UINT64_C(0x9e3779b97f4a7c15) >> (64 - CONTEST_BITS)];
}

void snoop_enter_contest(struct caches *caches, struct assoc_entry *line, uint64_t cycle) {
  if (!caches->timed) return;
  line->value |= LINE_CONTESTED;
  contest_enter(contest_place(caches, line->key), line->key, caches->core_bit, cycle, trip_cycles(caches));
}

uint64_t snoop_contested_hit(struct caches *caches, struct assoc_entry *line, uint64_t cycle) {
  struct contest *contest = contest_place(caches, line->key);
  if (contest->block == line->key && contest->holder == caches->core_bit)
    return contest_access(contest, cycle);
  line->value &= ~LINE_CONTESTED;
  return cycle;
}

/* The request goes down to the LLC beside any miss, and holds an MSHR until the other cores have answered. */
static uint64_t await_other_cores(struct caches *caches, struct assoc_entry *line, uint64_t missed,
                                  uint64_t ready) {
  if (!(line->value & LINE_CONTESTED)) snoop_enter_contest(caches, line, missed);
  uint64_t answered = missed + trip_cycles(caches);
  if (answered <= ready) return ready;
  uint64_t start = occupancy_wait(&caches->l1d.mshrs, ready, caches->now);
  answered += start - ready;
  occupancy_hold(&caches->l1d.mshrs, start, answered);
  line_set_arrival(line, missed, answered);
  return answered;
}

uint64_t caches_write_shared(struct caches *caches, uint64_t block, uint64_t cycle,
                             enum cache_request request) {
  const struct assoc_entry *held = cache_peek(&caches->l1d, block);
  bool taken = !(held && line_is_dirty(held)) && snoop_for_write(caches, block, cycle);
  uint64_t ready = caches_search_l1d(caches, block, cycle, request);
  struct assoc_entry *line = assoc_set(&caches->l1d.lines, block);
  if (taken && caches->timed) ready = await_other_cores(caches, line, cycle + caches->l1d.lookup, ready);
  if (!(line->value & LINE_CONTESTED)) return ready;
  struct contest *contest = contest_place(caches, block);
  contest_note_write(contest, ready, request == REQUEST_LOAD);
  if (contest->losses) caches->writable_at = ready - caches->l1d.lookup;
  return ready;
}

void caches_prefetch_shared(struct caches *caches, uint64_t block, uint64_t cycle) {
  if (cache_peek(&caches->l1d, block) || !snoop_is_written_elsewhere(caches, block))
    caches_search_l1d(caches, block, cycle, REQUEST_PREFETCH);
}
