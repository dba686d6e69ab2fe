/* An object's functions and variables, in address order. Their names last as long as the object. */
#pragma once

#include "emu/symbols/object.h"

struct symbol {
  const char *name;
  uint64_t address, size;
  uint64_t end; /* a label has no size, and reaches to the end of its section */
  bool global, is_variable;
};

struct symbol_table {
  struct symbol *symbols;
  size_t count;
};

/* Reads .symtab, from the debug file if need be; a stripped object still has .dynsym. */
struct symbol_table symbol_table_read(const struct object *object);
void symbol_table_free(struct symbol_table *table);

/* Both return NULL if there is none. */
const struct symbol *symbol_table_at(const struct symbol_table *table, uint64_t address);
const struct symbol *symbol_table_named(const struct symbol_table *table, const char *name);

/* The name as its programmer wrote it, without parameters. The caller frees it. */
char *symbol_demangled(const struct symbol *symbol);
