#include "mmu/energy.h"

#include <math.h>

/* Least squares on the logarithms of Table III's eight rows that have 32 entries or more. */
struct energy_cost energy_by_formula(struct geometry size, unsigned entry_bits, bool reads_tags_first) {
  double entries = (double)size.entries, ways = reads_tags_first ? 1 : (double)geometry_ways(size);
  return (struct energy_cost){
      .read = 0.00386 * pow(entries, 0.31) * pow(ways, 0.634) * pow(entry_bits, 0.716),
      .write = 0.00605 * pow(entries, 0.352) * pow(ways, 0.34) * pow(entry_bits, 0.769)};
}

static struct energy_cost correction_at(const struct energy_shape *shape,
                                        const struct published_energy *row) {
  struct energy_cost formula = energy_by_formula(row->size, shape->entry_bits, shape->reads_tags_first);
  return (struct energy_cost){row->cost.read / formula.read, row->cost.write / formula.write};
}

/* Between two published sizes, it moves from one's to the other's with the logarithm of the entries. */
static struct energy_cost correction(const struct energy_shape *shape) {
  if (!shape->published_count) return (struct energy_cost){1, 1};
  const struct published_energy *small = shape->published, *large = small + shape->published_count - 1;
  struct energy_cost low = correction_at(shape, small), high = correction_at(shape, large);
  if (shape->size.entries <= small->size.entries) return low;
  if (shape->size.entries >= large->size.entries) return high;
  double part = log((double)shape->size.entries / (double)small->size.entries) /
                log((double)large->size.entries / (double)small->size.entries);
  return (struct energy_cost){low.read * pow(high.read / low.read, part),
                              low.write * pow(high.write / low.write, part)};
}

struct energy_cost energy_cost_of(const struct energy_shape *shape, bool *estimated) {
  for (size_t i = 0; i < shape->published_count; i++) {
    const struct published_energy *row = &shape->published[i];
    if (row->size.entries == shape->size.entries && row->size.ways == geometry_ways(shape->size))
      return row->cost;
  }
  *estimated = true;
  struct energy_cost formula = energy_by_formula(shape->size, shape->entry_bits, shape->reads_tags_first);
  struct energy_cost factor = correction(shape);
  return (struct energy_cost){formula.read * factor.read, formula.write * factor.write};
}
