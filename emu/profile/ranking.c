#include "emu/profile/ranking.h"

#include "emu/profile/summary.h"

#include <stdlib.h>
#include <string.h>

/* Ties go by place and not by name, since names depend on which thread met a page first. */
static int compare_loads(const void *left, const void *right) {
  const struct ranked_load *a = left, *b = right;
  if (a->count != b->count) return a->count > b->count ? -1 : 1;
  if (a->location.address != b->location.address) return a->location.address < b->location.address ? -1 : 1;
  if (a->location.offset != b->location.offset) return a->location.offset < b->location.offset ? -1 : 1;
  return strcmp(a->location.object ? a->location.object : "", b->location.object ? b->location.object : "");
}

struct ranking ranking_create(const struct code_map *map, const struct numbering *loads,
                              size_t count_offset) {
  struct ranking ranking = {.loads = xcalloc(loads->count, sizeof *ranking.loads)};
  uint64_t total = 0;
  for (uint32_t number = 0; number < loads->count; number++) {
    uint64_t name = loads->keys[number];
    uint64_t count = *(uint64_t *)((char *)numbering_at(loads, number) + count_offset);
    if (count)
      ranking.loads[ranking.length++] = (struct ranked_load){name, count, code_map_locate(map, name)};
    total += count;
  }
  qsort(ranking.loads, ranking.length, sizeof *ranking.loads, compare_loads);
  for (uint64_t sum = 0; sum * 100 < total * MAJORITY_PERCENT;)
    sum += ranking.loads[ranking.majority++].count;
  return ranking;
}
