#include "core/pipeline/load_store.h"

void load_store_init(struct load_store *unit, const struct core_config *config) {
  const struct pipeline_config *pipeline = &config->pipeline;
  *unit = (struct load_store){.load_queue = queue_of_size(pipeline->load_queue),
                              .store_queue = queue_of_size(pipeline->store_queue),
                              .write_buffer = queue_of_size(pipeline->write_buffer),
                              .forward_latency = pipeline->forward_latency,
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

/* An access whose page is not known at once is set aside until it is. */
static uint64_t translate(struct load_store *unit, struct caches *caches,
                          const struct translation_route *route, uint64_t cycle, bool by_store) {
  struct translation_timer *timer = &unit->timer;
  uint64_t translated = translation_time(timer, &timer->cdtlb, caches, route, cycle, by_store);
  if (translated == cycle + timer->cdtlb.hit_delay) return translated;
  uint64_t start = occupancy_wait(&unit->untranslated, cycle, caches->now);
  if (start < translated) occupancy_hold(&unit->untranslated, start, translated);
  translated = max_u64(start, translated);
  unit->calm_from = max_u64(unit->calm_from, translated);
  return translated;
}

struct load_times load_store_translate_load(struct load_store *unit, struct caches *caches,
                                            const struct translation_route *route, uint64_t fetched,
                                            uint64_t issued) {
  struct load_times times = {.started = span_pass(&unit->write_backlog, issued)};
  uint64_t start = span_pass(&unit->untranslated.queue, times.started);
  if (route->after_fetch && route->depth == TRANSLATED_AT_ONCE)
    times.translated = translation_time_by_pc(&unit->timer, route, fetched, start);
  else times.translated = translate(unit, caches, route, start, false);
  if (route->only_sets_dirty) times.translated = start;
  return times;
}

uint64_t load_store_write(struct load_store *unit, struct caches *caches, const struct memory_access *access,
                          uint64_t left_queue, uint64_t offered) {
  uint64_t start = span_pass(&unit->untranslated.queue, offered);
  uint64_t accepted = caches_l1d_accepts(caches, start);
  if (accepted > offered) {
    unit->writes_held_by = accepted > start ? CYCLES_DATA_CACHES : CYCLES_TRANSLATION;
    stage_hold_until(&unit->write, accepted);
    span_extend(&unit->write_backlog, left_queue, accepted);
    unit->calm_from = max_u64(unit->calm_from, accepted);
  }
  caches_access(caches, access, false, translate(unit, caches, &access->route, accepted, true));
  return accepted;
}
