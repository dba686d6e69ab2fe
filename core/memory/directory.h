/* Which cores hold each block in their L1D or L2. It has a place for every line that they have, so it never
 * forces one out, and a core asks only those that do hold a block. */
#pragma once

#include "lib/inlining.h"
#include "lib/util.h"

enum { MOST_CORES_IN_DIRECTORY = 64 };

struct directory_entry {
  uint64_t block : 63;
  uint64_t written : 1; /* its one holder has stored to it */
  uint64_t holders;     /* a bit for each core; none in an empty place */
};

struct directory {
  struct directory_entry *entries; /* a hash table with linear probing */
  uint64_t mask;
};

void directory_init(struct directory *directory, uint64_t lines);
void directory_free(struct directory *directory);

/* Neighbouring blocks share a line of the host's cache. */
enum { DIRECTORY_NEIGHBOURS = 4 };

static inline uint64_t directory_home(const struct directory *directory, uint64_t block) {
  uint64_t hash = block / DIRECTORY_NEIGHBOURS * UINT64_C(0x9e3779b97f4a7c15) >> 30;
  return (hash ^ block % DIRECTORY_NEIGHBOURS) & directory->mask;
}

/* Has the host start to fetch a block's entry. */
static ALWAYS_INLINE void directory_expect(const struct directory *directory, uint64_t block) {
  __builtin_prefetch(&directory->entries[directory_home(directory, block)]);
}

/* A block's entry. If it has no holders, it is kept only once the caller gives it one. */
struct directory_entry *directory_find(struct directory *directory, uint64_t block);

/* The cores in `leaving` no longer hold the block, if they ever did. */
void directory_leave(struct directory *directory, uint64_t block, uint64_t leaving);
