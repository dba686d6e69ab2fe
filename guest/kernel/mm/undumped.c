#include "guest/kernel/mm/undumped.h"

void undumped_set(struct address_space *space, uint64_t start, uint64_t end, bool undumped) {
  mapping_tree_cut(&space->undumped, start, end);
  if (undumped) mapping_tree_insert(&space->undumped, &(struct mapping){.start = start, .end = end});
}

void undumped_copy(const struct address_space *parent, struct address_space *child, uint64_t start,
                   uint64_t end) {
  for (const struct mapping *range = mapping_tree_above(&parent->undumped, start);
       range && range->start < end; range = mapping_tree_above(&parent->undumped, range->end))
    undumped_set(child, max_u64(range->start, start), min_u64(range->end, end), true);
}

bool space_is_undumped(const struct address_space *space, uint64_t address) {
  const struct mapping *range = mapping_tree_above(&space->undumped, address);
  return range && range->start <= address;
}
