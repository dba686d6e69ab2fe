#include "emu/symbols/symbols.h"

#include "emu/symbols/table.h"
#include "lib/printable.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct known_object {
  struct known_object *next;
  char *path;
  struct object object;
  struct symbol_table table;
};

struct symbols {
  struct known_object *objects;
};

struct symbols *symbols_create(void) {
  return xcalloc(1, sizeof(struct symbols));
}

void symbols_destroy(struct symbols *symbols) {
  if (!symbols) return;
  for (struct known_object *known = symbols->objects, *next; known; known = next) {
    next = known->next;
    symbol_table_free(&known->table);
    object_close(&known->object);
    free(known->path);
    free(known);
  }
  free(symbols);
}

static const struct known_object *object_at(struct symbols *symbols, const char *path) {
  for (struct known_object *known = symbols->objects; known; known = known->next)
    if (strcmp(known->path, path) == 0) return known;
  struct known_object *known = xcalloc(1, sizeof *known);
  *known =
      (struct known_object){.next = symbols->objects, .path = xstrdup(path), .object = object_open(path)};
  known->table = symbol_table_read(&known->object);
  return symbols->objects = known;
}

/* Takes over a string, which may be NULL. */
static char *made_printable(char *text) {
  char *printable = text ? printable_copy(text) : NULL;
  free(text);
  return printable;
}

/* Fills in the object and the symbol. False if the offset has no ELF address. */
static bool name_place(const struct known_object *known, uint64_t offset, struct code_details *details) {
  *details = (struct code_details){.object = printable_copy(known->path), .elf_address = offset};
  if (!object_address_of(&known->object, offset, &details->elf_address)) return false;
  const struct symbol *symbol = symbol_table_at(&known->table, details->elf_address);
  if (symbol) {
    details->symbol = made_printable(symbol_demangled(symbol));
    details->symbol_offset = details->elf_address - symbol->address;
  }
  return true;
}

struct code_details symbols_details(struct symbols *symbols, const struct code_location *location) {
  struct code_details details = {0};
  if (!location->object) return details;
  const struct known_object *known = object_at(symbols, location->object);
  if (!name_place(known, location->offset, &details)) return details;
  details.source_file =
      made_printable(object_source_of(&known->object, details.elf_address, &details.source_line));
  details.disassembly = object_disassemble(&known->object, location->offset, details.elf_address);
  return details;
}

void code_details_free(struct code_details *details) {
  free(details->object);
  free(details->symbol);
  free(details->source_file);
  free(details->disassembly);
}

char *symbols_function(struct symbols *symbols, const struct code_location *location) {
  struct code_details place = {0};
  if (location->object) name_place(object_at(symbols, location->object), location->offset, &place);
  free(place.object);
  return place.symbol;
}

char *symbols_describe(struct symbols *symbols, const struct code_location *location) {
  if (!location->object) return xstrdup("anonymous memory");
  struct code_details place;
  name_place(object_at(symbols, location->object), location->offset, &place);
  const char *file = basename(place.object);
  char *text = !place.symbol ? xasprintf("%s+0x%" PRIx64, file, place.elf_address)
               : place.symbol_offset
                   ? xasprintf("%s+0x%" PRIx64 " in %s", place.symbol, place.symbol_offset, file)
                   : xasprintf("%s in %s", place.symbol, file);
  code_details_free(&place);
  return text;
}

bool symbols_find(struct symbols *symbols, const char *object, const char *name, uint64_t *elf_address,
                  uint64_t *size) {
  const struct symbol *symbol = object ? symbol_table_named(&object_at(symbols, object)->table, name) : NULL;
  if (!symbol) return false;
  *elf_address = symbol->address;
  *size = symbol->size;
  return true;
}
