#include "emu/symbols/table.h"

#include <gelf.h>
#include <libiberty/demangle.h>
#include <stdlib.h>
#include <string.h>

static bool names_a_place(const GElf_Sym *entry, const char *name) {
  int type = GELF_ST_TYPE(entry->st_info);
  bool mapping_symbol = type == STT_NOTYPE && name[0] == '$'; /* $x and $d mark code and data */
  return (type == STT_FUNC || type == STT_GNU_IFUNC || type == STT_OBJECT || type == STT_NOTYPE) && name[0] &&
         !mapping_symbol && entry->st_shndx != SHN_UNDEF && entry->st_shndx != SHN_ABS;
}

static uint64_t end_of(Elf *elf, const GElf_Sym *entry) {
  GElf_Shdr section;
  if (entry->st_size || !gelf_getshdr(elf_getscn(elf, entry->st_shndx), &section))
    return entry->st_value + entry->st_size;
  return section.sh_addr + section.sh_size;
}

static void read_section(struct symbol_table *table, Elf *elf, Elf_Scn *section, const GElf_Shdr *header) {
  Elf_Data *data = elf_getdata(section, NULL);
  if (!data) return;
  size_t entries = data->d_size / gelf_fsize(elf, ELF_T_SYM, 1, EV_CURRENT);
  table->symbols = xreallocarray(table->symbols, table->count + entries, sizeof *table->symbols);
  GElf_Sym entry;
  for (size_t i = 0; i < entries && gelf_getsym(data, (int)i, &entry); i++) {
    const char *name = elf_strptr(elf, header->sh_link, entry.st_name);
    if (!name || !names_a_place(&entry, name)) continue;
    table->symbols[table->count++] = (struct symbol){name,
                                                     entry.st_value,
                                                     entry.st_size,
                                                     end_of(elf, &entry),
                                                     GELF_ST_BIND(entry.st_info) != STB_LOCAL,
                                                     GELF_ST_TYPE(entry.st_info) == STT_OBJECT};
  }
}

static bool read_sections(struct symbol_table *table, Elf *elf, GElf_Word type) {
  GElf_Shdr header;
  for (Elf_Scn *section = elf_nextscn(elf, NULL); section; section = elf_nextscn(elf, section))
    if (gelf_getshdr(section, &header) && header.sh_type == type) read_section(table, elf, section, &header);
  return table->count > 0;
}

/* Of several names for one address, the best sorts last: sized, public, and without leading underscores. */
static int compare_symbols(const void *left, const void *right) {
  const struct symbol *a = left, *b = right;
  if (a->address != b->address) return a->address < b->address ? -1 : 1;
  if (!a->size != !b->size) return a->size ? 1 : -1;
  if (a->global != b->global) return a->global ? 1 : -1;
  size_t a_underscores = strspn(a->name, "_"), b_underscores = strspn(b->name, "_");
  if (a_underscores != b_underscores) return a_underscores < b_underscores ? 1 : -1;
  return strcmp(b->name, a->name);
}

struct symbol_table symbol_table_read(const struct object *object) {
  struct symbol_table table = {0};
  if (read_sections(&table, object->elf, SHT_SYMTAB) || read_sections(&table, object->debug, SHT_SYMTAB) ||
      read_sections(&table, object->elf, SHT_DYNSYM))
    qsort(table.symbols, table.count, sizeof *table.symbols, compare_symbols);
  return table;
}

void symbol_table_free(struct symbol_table *table) { free(table->symbols); }

const struct symbol *symbol_table_at(const struct symbol_table *table, uint64_t address) {
  size_t low = 0, high = table->count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (table->symbols[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low > 0 && address < table->symbols[low - 1].end ? &table->symbols[low - 1] : NULL;
}

char *symbol_demangled(const struct symbol *symbol) {
  char *demangled = cplus_demangle(symbol->name, DMGL_AUTO | DMGL_ANSI);
  return demangled ? demangled : xstrdup(symbol->name);
}

static bool has_linker_name(const struct symbol *symbol, const char *name) {
  size_t length = strlen(name);
  /* .symtab spells a versioned symbol "name@VERSION". */
  return strncmp(symbol->name, name, length) == 0 && (!symbol->name[length] || symbol->name[length] == '@');
}

static bool has_demangled_name(const struct symbol *symbol, const char *name) {
  char *demangled = symbol_demangled(symbol);
  bool same = strcmp(demangled, name) == 0;
  free(demangled);
  return same;
}

static const struct symbol *best_match(const struct symbol_table *table, const char *name,
                                       bool (*matches)(const struct symbol *, const char *)) {
  const struct symbol *best = NULL;
  for (size_t i = 0; i < table->count; i++) {
    const struct symbol *symbol = &table->symbols[i];
    if ((!best || (symbol->global && !best->global)) && matches(symbol, name)) best = symbol;
  }
  return best;
}

const struct symbol *symbol_table_named(const struct symbol_table *table, const char *name) {
  const struct symbol *symbol = best_match(table, name, has_linker_name);
  return symbol ? symbol : best_match(table, name, has_demangled_name);
}
