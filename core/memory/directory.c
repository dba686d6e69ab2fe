#include "core/memory/directory.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HOST_HUGE_PAGE = 2 << 20 };

/* It is read at random, so the host should keep it in huge pages. */
void directory_init(struct directory *directory, uint64_t lines) {
  uint64_t places = DIRECTORY_NEIGHBOURS;
  while (places < 3 * lines) places *= 2;
  *directory = (struct directory){xcalloc(places, sizeof *directory->entries), places - 1};
  size_t bytes = places * sizeof *directory->entries,
         skipped = -(uintptr_t)directory->entries % HOST_HUGE_PAGE;
  if (skipped < bytes) madvise((char *)directory->entries + skipped, bytes - skipped, MADV_HUGEPAGE);
}

void directory_free(struct directory *directory) { free(directory->entries); }

struct directory_entry *directory_find(struct directory *directory, uint64_t block) {
  for (uint64_t place = directory_home(directory, block);; place = (place + 1) & directory->mask) {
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
    if (((place - directory_home(directory, entries[place].block)) & mask) < ((place - gap) & mask)) continue;
    entries[gap] = entries[place];
    entries[place].holders = 0;
    gap = place;
  }
}

void directory_leave(struct directory *directory, uint64_t block, uint64_t leaving) {
  struct directory_entry *entry = directory_find(directory, block);
  if (entry->holders && !(entry->holders &= ~leaving)) close_gap(directory, entry - directory->entries);
}
