#include "core/memory/occupancy.h"

#include <stdlib.h>
#include <string.h>

/* How many requests one can overtake, beyond those that hold a place. It bounds the work for each. */
enum { OVERTAKEN = 40 };

/* How many tenures come between one making of room and the next. More would crowd the host's cache. */
enum { ROOM = 12 };

/* It starts with tenures that ended in cycle 0. */
void occupancy_init(struct occupancy *occupancy, uint64_t limit) {
  uint32_t capacity = limit + OVERTAKEN;
  struct tenure *buffer = xcalloc(2 * capacity, sizeof *buffer);
  *occupancy = (struct occupancy){.first = buffer,
                                  .next = buffer + limit,
                                  .stop = buffer + limit,
                                  .limit = limit,
                                  .capacity = capacity,
                                  .requests = 1,
                                  .oldest = 1,
                                  .buffer = buffer};
}

void occupancy_free(struct occupancy *occupancy) { free(occupancy->buffer); }

/* The earliest start goes with it, and will do for its own: both are below the floor. */
static void forget_oldest(struct occupancy *occupancy) {
  struct tenure *oldest = occupancy->first;
  for (struct tenure *tenure = oldest + 1; oldest->number != occupancy->oldest && tenure < occupancy->next;
       tenure++)
    if (tenure->number < oldest->number) oldest = tenure;
  occupancy->floor = max_u64(occupancy->floor, oldest->end);
  occupancy->oldest = oldest->number + 1;
  for (; oldest > occupancy->first; oldest--) tenure_take_end(oldest, oldest - 1);
  occupancy->first++;
}

void occupancy_make_room(struct occupancy *occupancy, uint64_t now) {
  struct tenure *first = occupancy->first;
  for (const struct tenure *kept = occupancy->next - occupancy->limit; first < kept && first->end <= now;
       first++)
    occupancy->oldest += first->number == occupancy->oldest;
  occupancy->first = first;
  if (first + occupancy->capacity == occupancy->next) forget_oldest(occupancy);
  ptrdiff_t count = occupancy->next - occupancy->first;
  if (occupancy->first - occupancy->buffer >= count) {
    occupancy->first = memcpy(occupancy->buffer, occupancy->first, count * sizeof *first);
    occupancy->next = occupancy->first + count;
  }
  occupancy->stop = occupancy->first + min_u64(count + ROOM, occupancy->capacity);
}
