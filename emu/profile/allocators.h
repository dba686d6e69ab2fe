/* Who asked for a piece of anonymous memory. The innermost callers of an mmap are allocators, whose names
 * would tell a programmer nothing, so the answer is the first caller that is not one. */
#pragma once

#include "emu/symbols/symbols.h"

struct asker {
  enum data_kind kind;       /* DATA_STACK and DATA_HEAP for a thread's own; else DATA_ANONYMOUS */
  bool is_named;             /* a function with a symbol made the call below */
  struct code_location call; /* with no object if nothing is known */
};

struct asker allocators_find_asker(struct symbols *symbols, const struct data_location *place);
