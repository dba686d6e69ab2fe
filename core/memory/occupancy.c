#include "core/memory/occupancy.h"

#include <stdlib.h>
#include <string.h>

/* How many requests one can overtake, beyond those that hold a place. It bounds the work for each. */
enum { OVERTAKEN = 40 };

/* It starts full of tenures that ended in cycle 0. */
void occupancy_init(struct occupancy *occupancy, uint64_t limit) {
  uint32_t capacity = limit + OVERTAKEN, length = capacity + capacity / 2;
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

/* Leaves the first place to be given up. Its start will do for the oldest's: both are below the floor. */
void occupancy_forget_oldest(struct occupancy *occupancy) {
  struct tenure *oldest = occupancy->first;
  for (struct tenure *tenure = oldest + 1; oldest->number != occupancy->oldest && tenure < occupancy->next;
       tenure++)
    if (tenure->number < oldest->number) oldest = tenure;
  occupancy->floor = max_u64(occupancy->floor, oldest->end);
  occupancy->oldest = oldest->number + 1;
  for (; oldest > occupancy->first; oldest--) tenure_take_end(oldest, oldest - 1);
}
