/* Loads and stores, from their queues to the L1D.
 *
 * A load translates and reads when it issues, unless a store in the queue has its data. Stores execute in
 * order, and translate and write after they retire, from a write buffer. The L1D takes accesses in order: one
 * that finds no MSHR, or no place to wait for its translation, holds up those behind it. */
#pragma once

#include "core/memory/translation.h"
#include "core/pipeline/stage.h"

/* The latest store to an address. A wide store has one for each of its words. */
struct queued_store {
  uint64_t address, executed, leaves;
};

enum { QUEUED_STORES = 512, WORD_BYTES = 8 };

struct load_store {
  struct queue load_queue, store_queue, write_buffer;
  uint32_t loads, stores;
  uint64_t store_executed; /* the cycle of the latest */
  uint64_t forward_latency;
  struct stage write;
  uint64_t calm_from;        /* from this cycle on no store is held up and no page is in flight */
  struct span write_backlog; /* when stores were last held up in the write buffer */
  enum cycle_part writes_held_by;
  struct occupancy untranslated; /* accesses that the L1D has set aside until their page is known */
  struct translation_timer timer;
  struct queued_store queued[QUEUED_STORES];
};

/* When a load got past the stores before it, had its translation, and had its data. */
struct load_times {
  uint64_t started, translated, done;
};

void load_store_init(struct load_store *unit, const struct core_config *config);
void load_store_free(struct load_store *unit);

/* The general ways to the L1D. That for a store returns when it left the write buffer. */
struct load_times load_store_translate_load(struct load_store *unit, struct caches *caches,
                                            const struct translation_route *route, uint64_t fetched,
                                            uint64_t issued);
uint64_t load_store_write(struct load_store *unit, struct caches *caches, const struct memory_access *access,
                          uint64_t left_queue, uint64_t offered);

/* Whether an access can go straight to the L1D, as most can. */
static inline bool load_store_is_calm(const struct load_store *unit, const struct caches *caches,
                                      const struct translation_route *route, uint64_t cycle) {
  return route->depth == TRANSLATED_AT_ONCE && cycle >= max_u64(unit->calm_from, caches->l1d.mshrs.queue.end);
}

static inline struct queued_store *queued_store_at(struct load_store *unit, uint64_t address) {
  return &unit->queued[(address >> 3 ^ address << 6 ^ address >> 12) % QUEUED_STORES];
}

/* When a load has its data, if the L1D's comes in `from_cache`, and stores that were in the queue when it was
 * dispatched give theirs. */
static ALWAYS_INLINE uint64_t load_store_forward(struct load_store *unit, const struct memory_access *access,
                                                 uint64_t dispatched, uint64_t issued, uint64_t from_cache) {
  uint64_t done = 0, address = access->physical;
  do {
    const struct queued_store *store = queued_store_at(unit, address);
    bool forwards = (store->address == address) & (store->leaves > dispatched);
    uint64_t forwarded = max_u64(issued, store->executed) + unit->forward_latency;
    done = max_u64(done, forwards ? forwarded : from_cache);
    address += WORD_BYTES;
  } while (address < access->physical + access->size);
  return done;
}

static ALWAYS_INLINE struct load_times load_store_load(struct load_store *unit, struct caches *caches,
                                                       const struct memory_access *access, uint64_t fetched,
                                                       uint64_t dispatched, uint64_t issued) {
  const struct translation_route *route = &access->route;
  struct load_times times = {.started = issued};
  uint64_t accepted;
  if (likely(load_store_is_calm(unit, caches, route, issued))) {
    accepted = times.translated = translation_hit(&unit->timer.cdtlb, route, fetched, issued);
  } else {
    times = load_store_translate_load(unit, caches, route, fetched, issued);
    accepted = caches_l1d_accepts(caches, times.translated);
  }
  times.done =
      load_store_forward(unit, access, dispatched, issued, caches_access(caches, access, true, accepted));
  queue_leave_at(&unit->load_queue, unit->loads++, times.done);
  return times;
}

/* Returns the cycle in which a store that issues in `issued` executes. */
static inline uint64_t load_store_execute_store(struct load_store *unit, uint64_t issued) {
  unit->store_executed = max_u64(unit->store_executed, issued);
  return unit->store_executed;
}

/* A store has retired. An atomic has been to the L1D already, as a load. */
static ALWAYS_INLINE void load_store_commit(struct load_store *unit, struct caches *caches,
                                            const struct memory_access *access, uint64_t executed,
                                            uint64_t retired) {
  uint32_t number = unit->stores++;
  uint64_t leaves = max_u64(retired, queue_has_room_at(&unit->write_buffer, number));
  uint64_t written = stage_pass(&unit->write, leaves);
  if (likely(!access->reads)) {
    if (likely(load_store_is_calm(unit, caches, &access->route, written)))
      caches_access(caches, access, false, written + unit->timer.cdtlb.hit_delay);
    else written = load_store_write(unit, caches, access, leaves, written);
  }
  if (unlikely(caches->writable_at > written)) {
    written = caches->writable_at;
    stage_hold_until(&unit->write, written);
    unit->writes_held_by = CYCLES_DATA_CACHES;
  }
  queue_leave_at(&unit->store_queue, number, leaves);
  queue_leave_at(&unit->write_buffer, number, written);
  uint64_t address = access->physical;
  do {
    *queued_store_at(unit, address) = (struct queued_store){address, executed, leaves};
    address += WORD_BYTES;
  } while (address < access->physical + access->size);
}
