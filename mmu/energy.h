/* The dynamic energy of a table of any size. The paper's Table III (CACTI 7.0, 22 nm) gives ten sizes, and a
 * formula fitted to it gives the rest. docs/mechanism.md has the formula's errors. */
#pragma once

#include "mmu/config.h"

struct published_energy {
  struct geometry size;
  struct energy_cost cost;
};

/* A table whose energy is wanted. */
struct energy_shape {
  struct geometry size;
  unsigned entry_bits;
  bool reads_tags_first;
  const struct published_energy *published; /* of the same kind of table, smallest first */
  size_t published_count;
};

/* The formula alone. */
struct energy_cost energy_by_formula(struct geometry size, unsigned entry_bits, bool reads_tags_first);

/* A published cost if there is one for this size. Otherwise it sets `estimated`, and scales the formula so
 * that it passes through the published sizes: a sweep then has no step at them. */
struct energy_cost energy_cost_of(const struct energy_shape *shape, bool *estimated);
