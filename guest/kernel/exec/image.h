/* Lays a checked program out in an empty address space, as arm64 Linux does. The seed moves each part.
 *
 *   0x0000ffffffffffff   the stack
 *   0x0000ffefffffffff   mmap, downwards: the ELF interpreter and the signal trampoline come first
 *   0x0000aaaa00000000   a position-independent program, then its heap
 *   0x0000000000400000   or one that is linked at a fixed address, then its heap
 */
#pragma once

#include "guest/kernel/exec/elf_file.h"
#include "guest/kernel/exec/loader.h"

struct open_elf {
  int host_fd;
  struct elf_file file;
};

/* `interpreter` may be NULL. Returns 0 and sets the result's PC and SP, or returns a negative errno. */
int image_build(const struct exec_request *request, const struct open_elf *program,
                const struct open_elf *interpreter, struct exec_result *result);
