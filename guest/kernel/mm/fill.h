/* What a page fault puts in the tables. */
#pragma once

#include "guest/kernel/mm/state.h"

/* Makes the descriptor of a page permit an access that its mapping permits. FRAMES_PER_FAULT must have been
 * reserved. False is a bus error. */
bool fill_descriptor(struct address_space *space, const struct mapping *mapping, uint64_t address,
                     enum access_kind kind);
