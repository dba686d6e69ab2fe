/* Which functions asked for each piece of anonymous memory, so that the profile can name it. This is kept
 * apart from the mappings, since those merge with their neighbours whoever made them. */
#pragma once

#include "guest/kernel/mm/state.h"

/* A range has been mapped anew. With no caller, it has no origin. */
void origins_note(struct address_space *space, uint64_t start, uint64_t end, const struct call_site *caller);
void origins_forget(struct address_space *space, uint64_t start, uint64_t end);

/* Gives [start, end) the origin that `from` has. */
void origins_move(struct address_space *space, uint64_t from, uint64_t start, uint64_t end);
void origins_copy(const struct address_space *parent, struct address_space *child, uint64_t start,
                  uint64_t end);

/* If `address` has an origin, cuts its mapping's location down to that, and adds the callers. */
void origins_narrow(const struct address_space *space, uint64_t address, struct data_location *location);
