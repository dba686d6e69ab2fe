#include "emu/symbols/variables.h"

#include <gelf.h>
#include <stdlib.h>

static void add_segment(struct variables *variables, const struct symbol_table *all,
                        const GElf_Phdr *segment) {
  struct symbol_table *table = &variables->table;
  if (segment->p_offset < variables->image_end) return; /* the table must stay in order */
  variables->image_end = segment->p_offset + segment->p_memsz;
  table->symbols = xreallocarray(table->symbols, table->count + all->count, sizeof *table->symbols);
  for (const struct symbol *symbol = all->symbols; symbol < all->symbols + all->count; symbol++) {
    uint64_t into = symbol->address - segment->p_vaddr, offset = segment->p_offset + into;
    if (symbol->is_variable && symbol->size && into < segment->p_memsz)
      table->symbols[table->count++] = (struct symbol){.name = xstrdup(symbol->name),
                                                       .address = offset,
                                                       .size = symbol->size,
                                                       .end = offset + symbol->size};
  }
}

struct variables *variables_read(const char *path) {
  struct variables *variables = xcalloc(1, sizeof *variables);
  struct object object = object_open(path);
  struct symbol_table all = symbol_table_read(&object);
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(object.elf, i, &segment); i++)
    if (segment.p_type == PT_LOAD) add_segment(variables, &all, &segment);
  symbol_table_free(&all);
  object_close(&object);
  return variables;
}

void variables_destroy(struct variables *variables) {
  for (size_t i = 0; i < variables->table.count; i++) free((char *)variables->table.symbols[i].name);
  symbol_table_free(&variables->table);
  free(variables);
}
