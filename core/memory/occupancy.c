#include "core/memory/occupancy.h"

#include <stdlib.h>
#include <string.h>

/* How many requests one can overtake, beyond those that hold a place. It bounds the work for each. */
enum { OVERTAKEN = 40 };

void occupancy_init(struct occupancy *occupancy, uint64_t limit) {
  *occupancy = (struct occupancy){.limit = limit, .capacity = limit + OVERTAKEN};
  occupancy->held = xcalloc(occupancy->capacity, sizeof *occupancy->held);
}

void occupancy_free(struct occupancy *occupancy) { free(occupancy->held); }

static void make_room(struct occupancy *occupancy, uint64_t now) {
  struct span *held = occupancy->held;
  uint32_t kept = 0;
  for (uint32_t i = 0; i < occupancy->count; i++) {
    struct span span = held[i];
    held[kept] = span;
    kept += span.end > now;
  }
  if (kept == occupancy->capacity) {
    occupancy->floor = max_u64(occupancy->floor, held[0].end);
    memmove(held, held + 1, --kept * sizeof *held);
  }
  occupancy->count = kept;
}

static uint64_t first_free(const struct occupancy *occupancy, uint64_t cycle) {
  for (;;) {
    uint32_t holders = 0;
    uint64_t shortest_wait = UINT64_MAX;
    for (uint32_t i = 0; i < occupancy->count; i++) {
      struct span span = occupancy->held[i];
      holders += cycle - span.start < span.end - span.start;
      shortest_wait = min_u64(shortest_wait, span.end - cycle - 1); /* huge if the span is over */
    }
    if (holders < occupancy->limit) return cycle;
    cycle += shortest_wait + 1;
  }
}

static uint64_t earliest_start(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  if (occupancy->count >= occupancy->limit) make_room(occupancy, now);
  uint64_t start = span_pass(&occupancy->queue, max_u64(cycle, occupancy->floor));
  return occupancy->count >= occupancy->limit ? first_free(occupancy, start) : start;
}

uint64_t occupancy_wait(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  uint64_t start = earliest_start(occupancy, cycle, now);
  if (start > cycle) span_extend(&occupancy->queue, cycle, start);
  return start;
}

bool occupancy_is_free(struct occupancy *occupancy, uint64_t cycle, uint64_t now) {
  return earliest_start(occupancy, cycle, now) == cycle;
}
