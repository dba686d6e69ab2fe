/* The distance prefetcher (Kandiraju and Sivasubramaniam, 2002). A distance is the number of pages from one
 * miss to the next. It remembers which two distances last followed each, and fetches the pages that they lead
 * to. */
#include "mmu/prefetch.h"

enum { SUCCESSORS };
enum { NEWER, OLDER, ROW_WORDS };
enum { DISTANCE_BITS = 36 };

struct last_miss {
  uint64_t page, distance; /* each 0 until there has been one */
};

static void record(struct table *table, uint64_t earlier, uint64_t distance) {
  uint64_t *row = table_write(table, earlier);
  if (row[NEWER] == distance) return;
  row[OLDER] = row[NEWER];
  row[NEWER] = distance;
}

static void miss(struct unit *self, enum level level, const struct request *request,
                 struct translation *translation) {
  if (!prefetch_stands_beside(self, level)) return;
  struct last_miss *last = self->state;
  uint64_t page = prefetch_missed_page(self, request, translation).first;
  uint64_t distance = last->page ? page - last->page : 0;
  last->page = page;
  if (!distance) return;
  if (last->distance) record(&self->tables[SUCCESSORS], last->distance, distance);
  last->distance = distance;

  const uint64_t *next = table_read(&self->tables[SUCCESSORS], distance);
  for (unsigned i = 0; next && i < ROW_WORDS && next[i]; i++)
    prefetch_page(self, page + next[i], translation);
}

static uint64_t more_bits(const struct design_plan *plan) {
  (void)plan;
  return 2 * DISTANCE_BITS; /* struct last_miss */
}

DESIGN(distance) = {
    .name = "distance",
    .enabled_by = "distance.entries",
    .needs = &prefetch_design,
    .presets = {{"distance", "prefetches by the distances between misses", "distance.entries=64"}},
    .tables = {[SUCCESSORS] = {"distance", "distance table", TABLE_OF_ROWS, .size = {0, 4},
                               .entry_bits = 1 + (1 + ROW_WORDS) * DISTANCE_BITS, .row_words = ROW_WORDS}},
    .state_bytes = sizeof(struct last_miss),
    .more_bits = more_bits,
    .miss = miss,
};
