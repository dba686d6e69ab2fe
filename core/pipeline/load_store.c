#include "core/pipeline/load_store.h"

void load_store_init(struct load_store *unit, const struct core_config *config) {
  const struct pipeline_config *pipeline = &config->pipeline;
  *unit = (struct load_store){.load_queue = queue_of_size(pipeline->load_queue),
                              .store_queue = queue_of_size(pipeline->store_queue),
                              .write_buffer = queue_of_size(pipeline->write_buffer),
                              .forward_latency = pipeline->forward_latency,
                              .commit = stage_of_width(config->translation.cdtlb_ports),
                              .write = stage_of_width(config->translation.cdtlb_ports),
                              .writes_held_by = CYCLES_CORE};
  occupancy_init(&unit->untranslated, config->l1d.mshrs);
  translation_init(&unit->timer, &config->translation);
}

void load_store_free(struct load_store *unit) {
  queue_free(&unit->load_queue);
  queue_free(&unit->store_queue);
  queue_free(&unit->write_buffer);
  occupancy_free(&unit->untranslated);
  translation_free(&unit->timer);
}

uint64_t load_store_set_aside(struct load_store *unit, uint64_t cycle, uint64_t translated, uint64_t now) {
  uint64_t start = occupancy_wait(&unit->untranslated, cycle, now);
  if (start >= translated) return start;
  occupancy_hold(&unit->untranslated, start, translated);
  return translated;
}
