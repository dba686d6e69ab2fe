/* The one table of system calls, from which dispatch, --strace and docs/syscalls.md all come. It is assembled
 * from a .def list for each area, whose rows are
 *
 *   SYSCALL(number, name, handler, "formats", "limits")
 *
 * `formats` has a letter for each argument, and may end in "=x" for a result that is an address:
 *   d  int        l  signed long    u  unsigned long    x  hexadecimal    o  octal    p  pointer
 *   s  string     f  descriptor, or AT_FDCWD            g  signal         v  array of strings
 *   b  bytes that the call reads, as many as the next argument
 *   B  bytes that it wrote, as many as its result
 *
 * `limits` says in a sentence how the call differs from Linux's, and is empty if it does not. */
#pragma once

#include "guest/kernel/state.h"

/* Returns the result, a negative errno, or SYSCALL_BLOCKED. A handler only decodes arguments. */
typedef int64_t syscall_handler(struct task *task, const uint64_t arg[6]);

#define SYSCALL_HANDLER(name) \
  int64_t name(struct task *task __attribute__((unused)), const uint64_t arg[6] __attribute__((unused)))

#define SYSCALL(number, name, handler, formats, limits) syscall_handler handler;
#include "guest/kernel/syscalls/all.def"
#undef SYSCALL

enum { SYSCALL_NUMBERS = 470 };

struct syscall {
  const char *name;
  syscall_handler *handler;
  const char *formats, *limits;
};

/* NULL if the call is not supported. */
const struct syscall *syscall_find(uint64_t number);

/* Linux's name for a number, supported or not. NULL if it has none. */
const char *syscall_linux_name(uint64_t number);

/* That name, or else "syscall_N". The caller frees it. */
char *syscall_describe(uint32_t number);

static inline uint32_t syscall_number(const struct task *task) { return task->registers.x[8]; }

/* Makes one attempt at the call in the task's registers. If it blocks, the task is left asleep. */
void syscall_attempt(struct task *task);

/* Ends a blocked call, because a signal's handler is about to run. */
void syscall_interrupt(struct task *task, bool handler_restarts);
