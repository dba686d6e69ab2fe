/* Finds a symbol that an option names, in the program that was started. */
#pragma once

#include "guest/kernel/mm/memory.h"

struct symbols;

/* Gives its addresses [start, end) in `space`. The error begins with `option`. */
bool program_symbol_find(struct symbols *symbols, const struct address_space *space, const char *option,
                         const char *name, uint64_t *start, uint64_t *end, struct error *error);
