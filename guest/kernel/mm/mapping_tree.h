/* An address space's mappings, in a treap whose nodes know the widest gap below them. Finding a mapping or a
 * free range takes logarithmic time. */
#pragma once

#include "lib/util.h"

enum mapping_flag {
  MAPPING_SHARED = 1 << 0,
  MAPPING_NEVER_WRITABLE = 1 << 1, /* shared, from a read-only descriptor */
  MAPPING_GROWS_DOWN = 1 << 2,
  MAPPING_LOCKED = 1 << 3,
  MAPPING_DONT_FORK = 1 << 4,
  MAPPING_WIPE_ON_FORK = 1 << 5,
  MAPPING_LOCKS_ON_FAULT = 1 << 6, /* with MAPPING_LOCKED: nothing is brought in ahead */
  MAPPING_WANTS_HUGE = 1 << 7,
  MAPPING_REFUSES_HUGE = 1 << 8,
  MAPPING_NOTIFIES = 1 << 9,      /* shared, and written back: the first store to a clean page must fault */
  MAPPING_HAS_CONTENTS = 1 << 10, /* anonymous, but not zeros: a trace's memory, or the kernel's own code */
};

/* A range of pages that are alike: Linux's VMA. */
struct mapping {
  uint64_t start, end;
  int protection;
  unsigned flags;
  uint16_t numa_policy;        /* mbind's mode and flags */
  struct backing *backing;     /* NULL for private anonymous memory */
  uint64_t offset;             /* of `start` in the backing */
  const char *name;            /* or NULL; outlives the mapping, and equal names are equal pointers */
  const struct origin *origin; /* only in the tree of origins */
};

struct mapping_tree {
  struct mapping_node *root;
  size_t count;
};

/* The tree keeps a copy. It must overlap no other. */
void mapping_tree_insert(struct mapping_tree *tree, const struct mapping *mapping);
void mapping_tree_remove(struct mapping_tree *tree, uint64_t start);

/* Takes a range out of whatever overlaps it. Only for a tree of ranges that have no backing. */
void mapping_tree_cut(struct mapping_tree *tree, uint64_t start, uint64_t end);

/* The first mapping that ends above `address`, or NULL. The pointer lasts until that mapping is removed. */
const struct mapping *mapping_tree_above(const struct mapping_tree *tree, uint64_t address);

/* The highest address at which `length` bytes are free and end at or below `limit`; 0 if there is none. */
uint64_t mapping_tree_find_gap(const struct mapping_tree *tree, uint64_t length, uint64_t limit);
