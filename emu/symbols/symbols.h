/* Names for places in the guest's code, from the ELF files that it mapped: symbols, source lines and
 * disassembly. Each file is read when it is first asked about. One thread at a time may use a struct symbols.
 *
 * Every string that comes out is safe to print: valid UTF-8, with control characters spelt as \xNN. */
#pragma once

#include "guest/kernel/mm/memory.h"

struct symbols;

struct symbols *symbols_create(void);
void symbols_destroy(struct symbols *symbols);

/* "main+0x1c in prog"; "prog+0x71c" with no symbol; "anonymous memory" with no file. The caller frees it. */
char *symbols_describe(struct symbols *symbols, const struct code_location *location);

/* The demangled name of the function at a place, or NULL. The caller frees it. */
char *symbols_function(struct symbols *symbols, const struct code_location *location);

/* Finds a function or variable that `object` defines, by its linker name or its demangled one. */
bool symbols_find(struct symbols *symbols, const char *object, const char *name, uint64_t *elf_address,
                  uint64_t *size);

/* All that is known about one instruction. A string that is not known is NULL. */
struct code_details {
  char *object;         /* the file's path */
  uint64_t elf_address; /* as objdump and addr2line number it; the file offset if the file is not ELF */
  char *symbol;         /* demangled */
  uint64_t symbol_offset;
  char *source_file;
  unsigned source_line;
  char *disassembly;
};

struct code_details symbols_details(struct symbols *symbols, const struct code_location *location);
void code_details_free(struct code_details *details);
