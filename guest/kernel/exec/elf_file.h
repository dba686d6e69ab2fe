/* Reads and checks the headers of an ARM64 ELF program. What passes can be mapped with no further checks. */
#pragma once

#include "lib/util.h"

#include <elf.h>

struct elf_file {
  Elf64_Ehdr header;
  Elf64_Phdr *segments; /* the PT_LOADs that take memory */
  size_t segment_count;
  char *interpreter;           /* or NULL */
  uint64_t start, end;         /* of the pages that the segments span, before any bias */
  uint64_t alignment;          /* of the bias */
  uint64_t program_headers_at; /* before any bias; 0 if they are not loaded */
  bool executable_stack;

  /* If it was refused: why, as words to follow its name; and whether it is for another processor. */
  char problem[160];
  bool foreign;
};

/* The file starts with the ELF magic. Call elf_file_free whatever this returns. */
bool elf_file_read(struct elf_file *file, int host_fd, uint64_t size);
void elf_file_free(struct elf_file *file);
