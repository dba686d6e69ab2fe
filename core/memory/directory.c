#include "core/memory/directory.h"

#include <stdlib.h>

/* Neighbouring blocks share a line of the host's cache. */
enum { NEIGHBOURS = 4 };

void directory_init(struct directory *directory, uint64_t lines) {
  uint64_t places = NEIGHBOURS;
  while (places < 3 * lines) places *= 2;
  *directory = (struct directory){xcalloc(places, sizeof *directory->entries), places - 1};
}

void directory_free(struct directory *directory) { free(directory->entries); }

static uint64_t home_of(const struct directory *directory, uint64_t block) {
  uint64_t hash = block / NEIGHBOURS * UINT64_C(0x9e3779b97f4a7c15) >> 30;
  return (hash ^ block % NEIGHBOURS) & directory->mask;
}

struct directory_entry *directory_find(struct directory *directory, uint64_t block) {
  for (uint64_t place = home_of(directory, block);; place = (place + 1) & directory->mask) {
    struct directory_entry *entry = &directory->entries[place];
    if (!entry->holders) *entry = (struct directory_entry){.block = block};
    if (entry->block == block) return entry;
  }
}

/* A search stops at an empty place, so entries that were pushed past this one move back. */
static void close_gap(struct directory *directory, uint64_t gap) {
  struct directory_entry *entries = directory->entries;
  uint64_t mask = directory->mask;
  for (uint64_t place = (gap + 1) & mask; entries[place].holders; place = (place + 1) & mask) {
    if (((place - home_of(directory, entries[place].block)) & mask) < ((place - gap) & mask)) continue;
    entries[gap] = entries[place];
    entries[place].holders = 0;
    gap = place;
  }
}

void directory_leave(struct directory *directory, uint64_t block, uint64_t leaving) {
  struct directory_entry *entry = directory_find(directory, block);
  if (entry->holders && !(entry->holders &= ~leaving)) close_gap(directory, entry - directory->entries);
}
