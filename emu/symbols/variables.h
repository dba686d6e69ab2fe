/* The variables of one ELF file, found by where they lie in a mapping of it. They are a copy, so the guest
 * may go on to change the file. */
#pragma once

#include "emu/symbols/table.h"

/* A symbol's `address` is here its offset in the file. Those of .bss lie past the end of their segment's
 * bytes, as if the file went on. */
struct variables {
  struct symbol_table table;
  uint64_t image_end; /* the offset at which .bss ends; 0 if the file is not ELF */
};

struct variables *variables_read(const char *path);
void variables_destroy(struct variables *variables);
