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
  struct stage commit, write;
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

/* An access waits from `cycle` for a translation that is due at `translated`. Returns when it goes on. */
uint64_t load_store_set_aside(struct load_store *unit, uint64_t cycle, uint64_t translated, uint64_t now);

static inline struct queued_store *queued_store_at(struct load_store *unit, uint64_t address) {
  return &unit->queued[(address >> 3 ^ address << 6 ^ address >> 12) % QUEUED_STORES];
}

static inline uint64_t load_store_translate(struct load_store *unit, struct caches *caches,
                                            const struct translation_route *route, uint64_t cycle,
                                            bool by_store) {
  struct translation_timer *timer = &unit->timer;
  uint64_t translated = translation_time(timer, &timer->cdtlb, caches, route, cycle, by_store);
  if (likely(translated == cycle + timer->cdtlb.hit_delay)) return translated;
  return load_store_set_aside(unit, cycle, translated, caches->now);
}

/* Changes a load's times for the stores that were in the queue when it was dispatched. */
static inline struct load_times load_store_forward(struct load_store *unit,
                                                   const struct memory_access *access, uint64_t dispatched,
                                                   uint64_t issued, struct load_times times) {
  uint64_t done = 0, address = access->physical;
  do {
    const struct queued_store *store = queued_store_at(unit, address);
    bool forwards = (store->address == address) & (store->leaves > dispatched);
    uint64_t forwarded = max_u64(issued, store->executed) + unit->forward_latency;
    done = max_u64(done, forwards ? forwarded : times.done);
    address += WORD_BYTES;
  } while (address < access->physical + access->size);
  return (struct load_times){min_u64(times.started, done - 1), min_u64(times.translated, done - 1), done};
}

static inline struct load_times load_store_load(struct load_store *unit, struct caches *caches,
                                                const struct memory_access *access, uint64_t fetched,
                                                uint64_t dispatched, uint64_t issued) {
  const struct translation_route *route = &access->route;
  struct load_times times = {.started = span_pass(&unit->write_backlog, issued)};
  uint64_t start = span_pass(&unit->untranslated.queue, times.started);
  if (route->after_fetch && route->depth == TRANSLATED_AT_ONCE)
    times.translated = translation_time_by_pcat(&unit->timer, route, start, fetched);
  else times.translated = load_store_translate(unit, caches, route, start, false);
  if (unlikely(route->only_sets_dirty)) times.translated = start;
  times.done = caches_access(caches, access, true, caches_l1d_accepts(caches, times.translated));
  times = load_store_forward(unit, access, dispatched, issued, times);
  queue_leave_at(&unit->load_queue, unit->loads++, times.done);
  return times;
}

/* Returns the cycle in which a store that issues in `issued` executes. */
static inline uint64_t load_store_execute_store(struct load_store *unit, uint64_t issued) {
  unit->store_executed = max_u64(unit->store_executed, issued);
  return unit->store_executed;
}

static inline uint64_t load_store_write(struct load_store *unit, struct caches *caches,
                                        const struct memory_access *access, uint64_t cycle) {
  uint64_t offered = stage_pass(&unit->write, cycle);
  uint64_t start = span_pass(&unit->untranslated.queue, offered);
  uint64_t accepted = caches_l1d_accepts(caches, start);
  if (unlikely(accepted > offered)) {
    unit->writes_held_by = accepted > start ? CYCLES_DATA_CACHES : CYCLES_TRANSLATION;
    stage_hold_until(&unit->write, accepted);
    span_extend(&unit->write_backlog, cycle, accepted);
  }
  caches_access(caches, access, false, load_store_translate(unit, caches, &access->route, accepted, true));
  return accepted;
}

/* A store has retired. An atomic has been to the L1D already, as a load. */
static inline void load_store_commit(struct load_store *unit, struct caches *caches,
                                     const struct memory_access *access, uint64_t executed,
                                     uint64_t retired) {
  uint32_t number = unit->stores++;
  uint64_t leaves =
      stage_pass(&unit->commit, max_u64(retired, queue_has_room_at(&unit->write_buffer, number)));
  queue_leave_at(&unit->store_queue, number, leaves);
  queue_leave_at(&unit->write_buffer, number,
                 unlikely(access->reads) ? leaves : load_store_write(unit, caches, access, leaves));
  uint64_t address = access->physical;
  do {
    *queued_store_at(unit, address) = (struct queued_store){address, executed, leaves};
    address += WORD_BYTES;
  } while (address < access->physical + access->size);
}
