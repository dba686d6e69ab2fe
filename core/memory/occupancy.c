#include "core/memory/occupancy.h"

#include <stdlib.h>
#include <string.h>

/* How many requests one can overtake, beyond those that hold a place. It bounds the work for each. */
enum { OVERTAKEN = 40 };

/* It starts full of tenures that ended in cycle 0. */
void occupancy_init(struct occupancy *occupancy, uint64_t limit) {
  uint32_t capacity = limit + OVERTAKEN, length = 2 * capacity;
  struct tenure *buffer = xcalloc(length, sizeof *buffer);
  *occupancy = (struct occupancy){.first = buffer,
                                  .next = buffer + capacity,
                                  .limit = limit,
                                  .capacity = capacity,
                                  .requests = 1,
                                  .oldest = 1,
                                  .buffer = buffer,
                                  .buffer_end = buffer + length};
}

void occupancy_free(struct occupancy *occupancy) { free(occupancy->buffer); }

void occupancy_rewind(struct occupancy *occupancy) {
  size_t count = occupancy->next - occupancy->first;
  occupancy->first = memmove(occupancy->buffer, occupancy->first, count * sizeof *occupancy->first);
  occupancy->next = occupancy->first + count;
}

/* Leaves the first place to be given up. */
void occupancy_forget_oldest(struct occupancy *occupancy) {
  struct tenure *oldest = occupancy->first;
  uint32_t least = oldest->number - occupancy->oldest;
  for (struct tenure *tenure = oldest + 1; least && tenure < occupancy->next; tenure++) {
    uint32_t younger_by = tenure->number - occupancy->oldest;
    oldest = younger_by < least ? tenure : oldest;
    least = younger_by < least ? younger_by : least;
  }
  occupancy->floor = max_u64(occupancy->floor, oldest->end);
  occupancy->oldest = oldest->number + 1;
  for (; oldest > occupancy->first; oldest--) *oldest = oldest[-1];
}

/* Searches from a cycle in which the tenure that ends `limit`th from last has not ended. */
static uint64_t search(const struct occupancy *occupancy, uint64_t cycle) {
  const struct tenure *deciding = occupancy->next - occupancy->limit;
  for (;;) {
    const struct tenure *tenure = occupancy->next;
    uint32_t holders = 0;
    for (; tenure > occupancy->first && tenure[-1].end > cycle; tenure--) {
      holders += tenure[-1].end - cycle <= tenure[-1].length;
      if (holders == occupancy->limit) break;
    }
    if (holders < occupancy->limit) return cycle;
    cycle = tenure[-1].end; /* the holders that stay longest fill it until the first of them leaves */
    if (cycle == deciding->end) return cycle;
  }
}

uint64_t occupancy_first_free(struct occupancy *occupancy, uint64_t cycle) {
  uint64_t start = span_pass(&occupancy->full, cycle);
  if (!occupancy_surely_free(occupancy, start)) start = search(occupancy, start);
  if (start > cycle) span_extend(&occupancy->full, cycle, start);
  return start;
}
