/* The ranges that MADV_DONTDUMP keeps out of a core dump. They are kept apart from the mappings, so that the
 * advice splits neither a mapping nor a huge page. */
#pragma once

#include "guest/kernel/mm/state.h"

void undumped_set(struct address_space *space, uint64_t start, uint64_t end, bool undumped);
void undumped_copy(const struct address_space *parent, struct address_space *child, uint64_t start,
                   uint64_t end);
