/* Page faults, for the rest of mm/. */
#pragma once

#include "guest/kernel/mm/state.h"

/* The mapping that holds `address`, after growing a stack down to it if need be; else NULL. */
const struct mapping *fault_find_mapping(struct address_space *space, uint64_t address);

bool fault_is_permitted(const struct mapping *mapping, enum access_kind kind);

/* Faults a range's pages in, uncounted, and stops at the first failure. */
enum fault_result fault_populate(struct address_space *space, uint64_t start, uint64_t end,
                                 enum access_kind kind);

/* The same for MAP_POPULATE and mlock. It goes on past what cannot be reached, and returns the last failure.
 */
enum fault_result fault_populate_mappings(struct address_space *space, uint64_t start, uint64_t end);
