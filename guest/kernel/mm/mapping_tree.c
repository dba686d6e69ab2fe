#include "guest/kernel/mm/mapping_tree.h"

#include "lib/random.h"

#include <stdlib.h>

struct mapping_node {
  struct mapping mapping;
  struct mapping_node *lower, *higher;
  uint64_t start, end, widest_gap; /* of the whole subtree */
};

static uint64_t priority(const struct mapping_node *node) { return random_mix(node->mapping.start); }

static struct mapping_node *summarize(struct mapping_node *node) {
  const struct mapping_node *lower = node->lower, *higher = node->higher;
  node->start = lower ? lower->start : node->mapping.start;
  node->end = higher ? higher->end : node->mapping.end;
  node->widest_gap = max_u64(lower ? max_u64(lower->widest_gap, node->mapping.start - lower->end) : 0,
                             higher ? max_u64(higher->widest_gap, higher->start - node->mapping.end) : 0);
  return node;
}

static struct mapping_node *join(struct mapping_node *lower, struct mapping_node *higher) {
  if (!lower || !higher) return lower ? lower : higher;
  if (priority(lower) > priority(higher)) {
    lower->higher = join(lower->higher, higher);
    return summarize(lower);
  }
  higher->lower = join(lower, higher->lower);
  return summarize(higher);
}

/* Parts the mappings that start below `address` from the rest. */
static void split(struct mapping_node *node, uint64_t address, struct mapping_node **lower,
                  struct mapping_node **higher) {
  if (!node) {
    *lower = *higher = NULL;
  } else if (node->mapping.start < address) {
    split(node->higher, address, &node->higher, higher);
    *lower = summarize(node);
  } else {
    split(node->lower, address, lower, &node->lower);
    *higher = summarize(node);
  }
}

void mapping_tree_insert(struct mapping_tree *tree, const struct mapping *mapping) {
  struct mapping_node *node = xcalloc(1, sizeof *node), *lower, *higher;
  node->mapping = *mapping;
  split(tree->root, mapping->start, &lower, &higher);
  assert((!lower || lower->end <= mapping->start) && (!higher || mapping->end <= higher->start));
  tree->root = join(join(lower, summarize(node)), higher);
  tree->count++;
}

static struct mapping_node *without(struct mapping_node *node, uint64_t start) {
  assert(node);
  if (start == node->mapping.start) {
    struct mapping_node *rest = join(node->lower, node->higher);
    free(node);
    return rest;
  }
  struct mapping_node **side = start < node->mapping.start ? &node->lower : &node->higher;
  *side = without(*side, start);
  return summarize(node);
}

void mapping_tree_remove(struct mapping_tree *tree, uint64_t start) {
  tree->root = without(tree->root, start);
  tree->count--;
}

const struct mapping *mapping_tree_above(const struct mapping_tree *tree, uint64_t address) {
  const struct mapping *found = NULL;
  for (const struct mapping_node *node = tree->root; node;) {
    bool above = node->mapping.end > address;
    if (above) found = &node->mapping;
    node = above ? node->lower : node->higher;
  }
  return found;
}

/* Searches [low, high), which holds the subtree's mappings and no others. */
static uint64_t find_gap(const struct mapping_node *node, uint64_t low, uint64_t high, uint64_t length,
                         uint64_t limit) {
  uint64_t top = min_u64(high, limit);
  if (top < low || top - low < length) return 0;
  if (!node) return top - length;
  if (max_u64(node->widest_gap, max_u64(node->start - low, high - node->end)) < length) return 0;
  uint64_t found = find_gap(node->higher, node->mapping.end, high, length, limit);
  return found ? found : find_gap(node->lower, low, node->mapping.start, length, limit);
}

uint64_t mapping_tree_find_gap(const struct mapping_tree *tree, uint64_t length, uint64_t limit) {
  return find_gap(tree->root, 0, UINT64_MAX, length, limit);
}

void mapping_tree_cut(struct mapping_tree *tree, uint64_t start, uint64_t end) {
  const struct mapping *found;
  while (start < end && (found = mapping_tree_above(tree, start)) && found->start < end) {
    struct mapping below = *found, above = *found;
    mapping_tree_remove(tree, found->start);
    below.end = start;
    above.start = end;
    if (below.start < below.end) mapping_tree_insert(tree, &below);
    if (above.start < above.end) mapping_tree_insert(tree, &above);
  }
}
