#include "core/pipeline/passage.h"

#include <string.h>

void pipeline_init(struct pipeline *pipeline, const struct core_config *config) {
  const struct pipeline_config *sizes = &config->pipeline;
  front_end_init(&pipeline->front, config);
  pipeline->dispatch = stage_of_width(sizes->dispatch_width);
  pipeline->retire = stage_of_width(sizes->retire_width);
  pipeline->rob = distance_of(sizes->rob);
  pipeline->history =
      history_of_size(max_u64(sizes->rob, max_u64(sizes->fetch_buffer, sizes->decode_buffer)));
  pipeline->decode_latency = sizes->decode_latency;
  memcpy(pipeline->latencies, sizes->latencies, sizeof pipeline->latencies);
  load_store_init(&pipeline->memory, config);
  scheduler_init(&pipeline->scheduler, sizes->scheduler, sizes->execute_width,
                 config->translation.cdtlb_ports);
}

void pipeline_free(struct pipeline *pipeline) {
  history_free(&pipeline->history);
  load_store_free(&pipeline->memory);
}

struct code_block pipeline_enter_block(struct pipeline *pipeline, struct caches *caches, uint64_t block,
                                       const struct translation_route *route) {
  struct translation_timer *timer = &pipeline->memory.timer;
  caches->now = front_end_next_fetch(&pipeline->front, &pipeline->history);
  uint64_t start = caches->now + FETCH_TO_LOOKUP;
  uint64_t translated = translation_time(timer, &timer->itlb, caches, route, start, false);
  struct code_block fetched;
  uint64_t ready = caches_fetch(caches, block, translated, &fetched);
  if (fetched.filled || translated > start + timer->itlb.hit_delay)
    front_end_await_block(&pipeline->front, ready);
  return fetched;
}

void pipeline_execute_mixed(struct pipeline *pipeline, const struct operation *operation,
                            const struct memory_access *accesses, unsigned count, struct caches *caches) {
  bool reads = false, writes = false;
  for (unsigned i = 0; i < count; i++) {
    reads |= accesses[i].reads;
    writes |= accesses[i].writes;
  }
  pipeline_execute_memory(pipeline, caches, operation, accesses, count, reads, writes);
}

void pipeline_pause(struct pipeline *pipeline, enum cycle_part part, uint64_t cycles) {
  pipeline->charged[part] += cycles;
  pipeline->retired += cycles;
  front_end_restart(&pipeline->front, pipeline->retired);
}

void pipeline_read_cycles(const struct pipeline *pipeline, struct core_counts *counts) {
  uint64_t *parts = counts->cycle_parts;
  memcpy(parts, pipeline->charged, sizeof pipeline->charged);
  counts->cycles = parts[CYCLES_CORE] = pipeline->retired;
  for (unsigned part = 0; part < CYCLE_PARTS; part++)
    if (part != CYCLES_CORE) parts[CYCLES_CORE] -= parts[part];
}
