/* A new program's stack. From the top down: its path, the environment's and the arguments' strings, the
 * platform's name, AT_RANDOM's bytes, the auxiliary vector, envp, argv, and argc at the SP. */
#pragma once

#include "guest/kernel/exec/elf_file.h"
#include "guest/kernel/exec/loader.h"

/* Whether the strings are within Linux's limits for execve. */
bool stack_can_hold(const struct exec_request *request);

/* Maps and fills the stack, and notes its parts in the space's image. False if memory ran out. */
bool stack_build(struct address_space *space, const struct exec_request *request,
                 const struct elf_file *program, uint64_t interpreter_base);
