#include "emu/measure/timeline.h"

#include <stdlib.h>

/* The span doubles whenever the timeline is full, so a long run has between half and all of these. */
enum { MOST_POINTS = 200, FIRST_SPAN = 10000 };

static struct timeline_point create_point(size_t machine_count) {
  return (struct timeline_point){.load_misses = xcalloc(machine_count, sizeof(uint64_t)),
                                 .cycles = xcalloc(machine_count, sizeof(uint64_t))};
}

static void free_point(struct timeline_point *point) {
  free(point->load_misses);
  free(point->cycles);
}

void timeline_init(struct timeline *timeline, size_t machine_count) {
  *timeline = (struct timeline){.points = xcalloc(MOST_POINTS, sizeof *timeline->points),
                                .machine_count = machine_count,
                                .span = FIRST_SPAN,
                                .latest = create_point(machine_count)};
}

void timeline_free(struct timeline *timeline) {
  for (size_t i = 0; i < timeline->length; i++) free_point(&timeline->points[i]);
  free(timeline->points);
  free_point(&timeline->latest);
}

uint64_t timeline_next_point(const struct timeline *timeline) {
  return (timeline->length + 1) * timeline->span;
}

static uint64_t between(uint64_t from, uint64_t to, double share) {
  return to - (uint64_t)((double)(to - from) * (1 - share));
}

/* `point` may be the latest. */
static void fill_point(const struct timeline *timeline, struct timeline_point *point, uint64_t instructions,
                       const struct totals *measured) {
  const struct timeline_point *latest = &timeline->latest;
  uint64_t end = measured->run.instructions;
  double share = instructions == end
                     ? 1
                     : (double)(instructions - latest->instructions) / (double)(end - latest->instructions);
  point->instructions = instructions;
  point->shootdowns = between(latest->shootdowns, measured->run.os.shootdowns, share);
  for (size_t i = 0; i < timeline->machine_count; i++) {
    point->load_misses[i] = between(latest->load_misses[i], totals_load_misses(measured, i), share);
    point->cycles[i] = between(latest->cycles[i], measured->machines[i].core.cycles, share);
  }
}

static void add_point(struct timeline *timeline, uint64_t instructions, const struct totals *measured) {
  struct timeline_point *point = &timeline->points[timeline->length++];
  *point = create_point(timeline->machine_count);
  fill_point(timeline, point, instructions, measured);
}

static void halve(struct timeline *timeline) {
  for (size_t i = 0; i < MOST_POINTS / 2; i++) {
    free_point(&timeline->points[2 * i]);
    timeline->points[i] = timeline->points[2 * i + 1];
  }
  timeline->length = MOST_POINTS / 2;
  timeline->span *= 2;
}

void timeline_extend(struct timeline *timeline, const struct totals *measured) {
  while (timeline_next_point(timeline) <= measured->run.instructions) {
    add_point(timeline, timeline_next_point(timeline), measured);
    if (timeline->length == MOST_POINTS) halve(timeline);
  }
  fill_point(timeline, &timeline->latest, measured->run.instructions, measured);
}

void timeline_close(struct timeline *timeline, const struct totals *measured) {
  if (measured->run.instructions > timeline->length * timeline->span)
    add_point(timeline, measured->run.instructions, measured);
}
