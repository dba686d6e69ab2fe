/* An instruction's way through the pipeline, from dispatch to retirement. It is inlined, so that each common
 * kind of instruction has its own copy, without what it does not need. */
#pragma once

#include "core/pipeline/pipeline.h"

/* An instruction is scheduled in the cycle after its dispatch, and can issue in the next. At best it has its
 * result a cycle later, and retires in the cycle after that. */
enum { DISPATCH_TO_ISSUE = 2, DISPATCH_TO_RESULT = DISPATCH_TO_ISSUE + 1 };

/* Charges the cycles after `from` up to `until`, if any, and returns the later of the two. */
static ALWAYS_INLINE uint64_t pipeline_charge(struct pipeline *pipeline, enum cycle_part part, uint64_t from,
                                              uint64_t until) {
  until = max_u64(from, until);
  pipeline->charged[part] += until - from;
  return until;
}

/* The ROB ran dry before this instruction came. After a misprediction, the time that a pipeline takes to
 * refill is the branch's; what a miss adds to that is the front end's. */
static ALWAYS_INLINE void pipeline_charge_empty_rob(struct pipeline *pipeline, uint64_t supplied,
                                                    uint64_t store_queue_free) {
  const struct front_end *front = &pipeline->front;
  uint64_t cycle = pipeline->retired;
  if (front->redirected) {
    uint64_t refilled = front->redirected + front->window_delay + pipeline->decode_latency;
    cycle =
        pipeline_charge(pipeline, CYCLES_BRANCHES, cycle, min_u64(refilled, supplied) + DISPATCH_TO_RESULT);
  }
  cycle = pipeline_charge(pipeline, CYCLES_FRONT_END, cycle, supplied + DISPATCH_TO_RESULT);
  if (store_queue_free)
    pipeline_charge(pipeline, pipeline->memory.writes_held_by, cycle, store_queue_free + DISPATCH_TO_RESULT);
}

static ALWAYS_INLINE uint64_t pipeline_dispatch(struct pipeline *pipeline, bool reads, bool writes) {
  struct load_store *memory = &pipeline->memory;
  uint64_t supplied = front_end_supply(&pipeline->front) + pipeline->decode_latency;
  uint64_t store_queue_free = writes ? queue_has_room_at(&memory->store_queue, memory->stores) : 0;
  uint64_t cycle = max_u64(supplied, store_queue_free);
  if (unlikely(cycle + DISPATCH_TO_RESULT > pipeline->retired))
    pipeline_charge_empty_rob(pipeline, supplied, store_queue_free);
  cycle = max_u64(cycle, history_before(&pipeline->history, pipeline->rob)->retired);
  if (reads) cycle = max_u64(cycle, queue_has_room_at(&memory->load_queue, memory->loads));
  return stage_pass(&pipeline->dispatch, cycle);
}

static ALWAYS_INLINE uint64_t pipeline_sources_ready(const struct pipeline *pipeline, const uint8_t *sources,
                                                     unsigned count, uint64_t cycle) {
#pragma GCC unroll 6
  for (unsigned i = 0; i < count; i++) cycle = max_u64(cycle, pipeline->register_ready[sources[i]]);
  return cycle;
}

/* Few instructions have more registers than these, and to treat that many alike saves branches. */
enum { USUAL_SOURCES = 3, USUAL_DESTINATIONS = 2 };

static ALWAYS_INLINE uint64_t pipeline_operands_ready(const struct pipeline *pipeline,
                                                      const struct operation *operation, uint64_t cycle) {
  cycle = pipeline_sources_ready(pipeline, operation->sources, USUAL_SOURCES, cycle);
  if (likely(operation->sources[USUAL_SOURCES] == NO_REGISTER)) return cycle;
  return pipeline_sources_ready(pipeline, operation->sources + USUAL_SOURCES, MAX_SOURCES - USUAL_SOURCES,
                                cycle);
}

static ALWAYS_INLINE void pipeline_complete(struct pipeline *pipeline, const struct operation *operation,
                                            uint64_t dispatched, uint64_t cycle) {
  const uint8_t *destinations = operation->destinations;
  for (unsigned i = 0; i < USUAL_DESTINATIONS; i++) pipeline->register_ready[destinations[i]] = cycle;
  if (unlikely(destinations[USUAL_DESTINATIONS] != NO_REGISTER))
    for (unsigned i = USUAL_DESTINATIONS; i < MAX_DESTINATIONS; i++)
      pipeline->register_ready[destinations[i]] = cycle;
  pipeline->register_ready[NO_REGISTER] = 0;
  pipeline->completed = cycle;
  pipeline->retired = stage_pass(&pipeline->retire, cycle + 1);
  history_add(&pipeline->history, pipeline->front.decoded, dispatched, pipeline->retired);
}

static ALWAYS_INLINE void pipeline_execute_plain(struct pipeline *pipeline,
                                                 const struct operation *operation) {
  struct scheduler *scheduler = &pipeline->scheduler;
  uint64_t dispatched = pipeline_dispatch(pipeline, false, false);
  uint64_t admitted = scheduler_admit(scheduler, dispatched + DISPATCH_TO_ISSUE);
  uint64_t ready = pipeline_operands_ready(pipeline, operation, admitted);
  uint64_t latency = pipeline->latencies[operation->latency_class], done;
  if (likely(latency == 1)) done = scheduler_book(scheduler, ready, BOOK_ISSUE | BOOK_RESULT) + 1;
  else done = scheduler_deliver(scheduler, scheduler_book(scheduler, ready, BOOK_ISSUE) + latency);
  pipeline_complete(pipeline, operation, dispatched, done);
}

/* The next-line prefetcher looks in the L1D too, unless it has just asked for the same block. */
static ALWAYS_INLINE void pipeline_book_prefetch(struct pipeline *pipeline, const struct caches *caches,
                                                 const struct memory_access *access, uint64_t issued) {
  uint64_t block = access->physical >> BLOCK_BITS;
  if (caches->prefetches_next_line && block != pipeline->last_loaded_block)
    scheduler_book(&pipeline->scheduler, issued + caches->l1d.fill, BOOK_MEMORY);
  pipeline->last_loaded_block = block;
}

/* Each access after an instruction's first starts a cycle later than the one before it. */
static ALWAYS_INLINE uint64_t pipeline_read_all(struct pipeline *pipeline, struct caches *caches,
                                                const struct memory_access *accesses, unsigned count,
                                                uint64_t dispatched, uint64_t issued) {
  struct load_times last = {0};
  for (unsigned i = 0; i < count; i++) {
    if (count > 1 && !accesses[i].reads) continue;
    struct load_times times = load_store_load(&pipeline->memory, caches, &accesses[i],
                                              pipeline->front.looked_up, dispatched, issued + i);
    if (count == 1 || times.done > last.done) last = times;
  }
  pipeline_book_prefetch(pipeline, caches, accesses, issued);
  uint64_t cycle = max_u64(pipeline->retired, issued + 1);
  if (unlikely(last.translated > issued)) {
    cycle = pipeline_charge(pipeline, pipeline->memory.writes_held_by, cycle,
                            min_u64(last.started + 1, last.done));
    cycle = pipeline_charge(pipeline, CYCLES_TRANSLATION, cycle, min_u64(last.translated + 1, last.done));
  }
  pipeline_charge(pipeline, CYCLES_DATA_CACHES, cycle, last.done);
  return last.done;
}

static ALWAYS_INLINE void pipeline_execute_memory(struct pipeline *pipeline, struct caches *caches,
                                                  const struct operation *operation,
                                                  const struct memory_access *accesses, unsigned count,
                                                  bool reads, bool writes) {
  struct scheduler *scheduler = &pipeline->scheduler;
  uint64_t dispatched = pipeline_dispatch(pipeline, reads, writes);
  uint64_t admitted = scheduler_admit(scheduler, dispatched + DISPATCH_TO_ISSUE);
  uint64_t ready = pipeline_operands_ready(pipeline, operation, admitted);
  uint64_t issued = scheduler_book(scheduler, ready, BOOK_ISSUE | BOOK_MEMORY);
  uint64_t base_ready = 0;
  if (unlikely(operation->written_back != NO_REGISTER))
    base_ready =
        pipeline_sources_ready(pipeline, operation->sources, operation->address_sources, admitted) + 1;

  uint64_t done =
      reads ? pipeline_read_all(pipeline, caches, accesses, count, dispatched, issued) : issued + 1;
  if (writes) done = load_store_execute_store(&pipeline->memory, done - 1) + 1;
  pipeline_complete(pipeline, operation, dispatched, scheduler_deliver(scheduler, done));
  pipeline->register_ready[operation->written_back] = base_ready;

  for (unsigned i = 0; writes && i < count; i++)
    if (count == 1 || accesses[i].writes)
      load_store_commit(&pipeline->memory, caches, &accesses[i], done - 1, pipeline->retired);
}
