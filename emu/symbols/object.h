/* One ELF file with its debug information, which may lie in a file of its own. No descriptor stays open. */
#pragma once

#include "lib/util.h"

#include <libelf.h>

struct object {
  Elf *elf;   /* NULL if the file is gone or is not ELF; nothing is then found in it */
  Elf *debug; /* the separate debug file, or NULL */
};

struct object object_open(const char *path);
void object_close(struct object *object);

/* The address that the file gives to one of its offsets. False if no segment loads it. */
bool object_address_of(const struct object *object, uint64_t offset, uint64_t *address);

/* The source file that an address was compiled from, or NULL. The caller frees it. */
char *object_source_of(const struct object *object, uint64_t address, unsigned *line);

/* The A64 instruction at an offset, as text, or NULL. The caller frees it. */
char *object_disassemble(const struct object *object, uint64_t offset, uint64_t address);
