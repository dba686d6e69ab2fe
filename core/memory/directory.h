/* Which cores hold each block in their L1D or L2. It has a place for every line that they have, so it never
 * forces one out, and a core asks only those that do hold a block. */
#pragma once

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

/* A block's entry. If it has no holders, it is kept only once the caller gives it one. */
struct directory_entry *directory_find(struct directory *directory, uint64_t block);

/* The cores in `leaving` no longer hold the block, if they ever did. */
void directory_leave(struct directory *directory, uint64_t block, uint64_t leaving);
