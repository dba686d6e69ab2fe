/* The out-of-order pipeline. It visits each instruction once, in program order, and works out the cycle in
 * which it passes each stage from those of the instructions before it. There is no loop over cycles.
 *
 * A cycle in which nothing retires is charged to what the oldest instruction is then waiting for. */
#pragma once

#include "core/pipeline/front_end.h"
#include "core/pipeline/load_store.h"
#include "core/pipeline/scheduler.h"

struct pipeline {
  uint64_t completed, retired; /* the cycles of the latest instruction */
  struct history history;
  struct front_end front;
  struct stage dispatch, retire;
  struct distance rob;
  uint64_t last_loaded_block;
  uint64_t decode_latency, latencies[LATENCY_CLASSES];
  uint64_t charged[CYCLE_PARTS]; /* the core's part is the rest */
  uint64_t register_ready[UINT8_MAX + 1];
  struct load_store memory;
  struct scheduler scheduler;
};

/* The memory must be zero. */
void pipeline_init(struct pipeline *pipeline, const struct core_config *config);
void pipeline_free(struct pipeline *pipeline);

struct code_block pipeline_enter_block(struct pipeline *pipeline, struct caches *caches, uint64_t block,
                                       const struct translation_route *route);

/* An instruction with any accesses. passage.h has the common kinds. */
void pipeline_execute_mixed(struct pipeline *pipeline, const struct operation *operation,
                            const struct memory_access *accesses, unsigned count, struct caches *caches);

static inline bool pipeline_in_window(const struct pipeline *pipeline, uint64_t pc) {
  return pc >> WINDOW_BITS == pipeline->front.window;
}

static ALWAYS_INLINE void pipeline_enter_window(struct pipeline *pipeline, struct caches *caches, uint64_t pc,
                                                bool needs_decoding) {
  caches->now =
      front_end_enter_window(&pipeline->front, &pipeline->history, pc >> WINDOW_BITS, needs_decoding);
}

/* It drains, and stands still for `cycles`. */
void pipeline_pause(struct pipeline *pipeline, enum cycle_part part, uint64_t cycles);
void pipeline_read_cycles(const struct pipeline *pipeline, struct core_counts *counts);
