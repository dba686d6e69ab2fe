#include "emu/run/window.h"

#include <stdlib.h>
#include <string.h>

/* The timeline's span doubles whenever it is full, so a long run has between half and all of these. */
enum { TIMELINE_POINTS = 200, FIRST_TIMELINE_SPAN = 10000 };

void window_init(struct window *window, const struct options *options) {
  *window =
      (struct window){.options = options,
                      .in_region = !options->roi,
                      .latest.machines = xcalloc(options->machine_count, sizeof(struct machine_counts)),
                      .measured.machines = xcalloc(options->machine_count, sizeof(struct machine_counts)),
                      .timeline = xcalloc(TIMELINE_POINTS, sizeof *window->timeline),
                      .timeline_span = FIRST_TIMELINE_SPAN};
}

static void free_point(struct timeline_point *point) {
  free(point->load_misses);
  free(point->cycles);
}

void window_free(struct window *window) {
  for (size_t i = 0; i < window->timeline_length; i++) free_point(&window->timeline[i]);
  free(window->timeline);
  free(window->latest.machines);
  free(window->measured.machines);
}

/* The structs of counts hold nothing but uint64_t. */
static void add_difference(void *sum, const void *now, const void *before, size_t bytes) {
  for (size_t i = 0; i < bytes / sizeof(uint64_t); i++)
    ((uint64_t *)sum)[i] += ((const uint64_t *)now)[i] - ((const uint64_t *)before)[i];
}

static void add_timeline_point(struct window *window) {
  struct timeline_point *point = &window->timeline[window->timeline_length++];
  point->instructions = window->measured.run.instructions;
  point->shootdowns = window->measured.run.os.shootdowns;
  point->load_misses = xcalloc(window->options->machine_count, sizeof *point->load_misses);
  point->cycles = xcalloc(window->options->machine_count, sizeof *point->cycles);
  for (size_t i = 0; i < window->options->machine_count; i++) {
    point->cycles[i] = window->measured.machines[i].core.cycles;
    const uint64_t *sites = window->measured.machines[i].mmu.load_sites;
    point->load_misses[i] = sites[SITE_STLB] + sites[SITE_WALK];
  }
}

static void halve_timeline(struct window *window) {
  for (size_t i = 0; i < TIMELINE_POINTS / 2; i++) {
    free_point(&window->timeline[2 * i]);
    window->timeline[i] = window->timeline[2 * i + 1];
  }
  window->timeline_length = TIMELINE_POINTS / 2;
  window->timeline_span *= 2;
}

static uint64_t next_timeline_point(const struct window *window) {
  return (window->timeline_length + 1) * window->timeline_span;
}

void window_sample(struct window *window, const struct totals *now) {
  size_t machine_bytes = window->options->machine_count * sizeof *now->machines;
  if (window->measuring) {
    add_difference(&window->measured.run, &now->run, &window->latest.run, sizeof now->run);
    add_difference(window->measured.machines, now->machines, window->latest.machines, machine_bytes);
    if (window->measured.run.instructions == next_timeline_point(window)) add_timeline_point(window);
    if (window->timeline_length == TIMELINE_POINTS) halve_timeline(window);
  }
  window->latest.run = now->run;
  memcpy(window->latest.machines, now->machines, machine_bytes);
}

bool window_is_modelling(const struct window *window) {
  return window->latest.run.instructions >= window->options->skip;
}

static uint64_t warmup_left(const struct window *window) {
  uint64_t modelled = window->latest.run.instructions - window->options->skip;
  return window->options->warmup - min_u64(window->options->warmup, modelled);
}

static bool is_warm(const struct window *window) {
  return window_is_modelling(window) && !warmup_left(window);
}

void window_mark_region(struct window *window, bool inside) {
  window->in_region = inside || !window->options->roi;
  window->region_seen |= inside;
}

void window_move(struct window *window) { window->measuring = is_warm(window) && window->in_region; }

bool window_is_full(const struct window *window) {
  return is_warm(window) && window->measured.run.instructions == window->options->count;
}

uint64_t window_allowance(const struct window *window) {
  if (!window_is_modelling(window)) return window->options->skip - window->latest.run.instructions;
  if (!is_warm(window)) return warmup_left(window);
  if (!window->measuring) return UNLIMITED;
  return min_u64(window->options->count, next_timeline_point(window)) - window->measured.run.instructions;
}

void window_close(struct window *window, struct results *results) {
  if (window->measured.run.instructions > window->timeline_length * window->timeline_span)
    add_timeline_point(window);
  results->executed = window->latest.run.instructions;
  results->measured = window->measured.run;
  results->machines = window->measured.machines;
  results->timeline = window->timeline;
  results->timeline_length = window->timeline_length;
}
