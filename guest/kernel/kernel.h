/* The guest's Linux, as the run loop sees it. It works on plain register structs and knows no CPU emulator.
 *
 *   while (kernel_schedule(kernel, &slice)) {
 *     run the slice's task until it traps or its instructions are up;
 *     kernel_account(kernel, instructions run);
 *     serve the trap with kernel_syscall, kernel_page_fault, kernel_exception or kernel_yield;
 *   }
 *
 * When the task changes, the exclusive monitor must be opened: the others may write to what it guards. */
#pragma once

#include "guest/kernel/mm/memory.h"
#include "guest/kernel/registers.h"

#include <stdio.h>

enum { KERNEL_MAX_CORES = 64 };

struct kernel_config {
  uint64_t seed;
  unsigned cores;      /* 1 to KERNEL_MAX_CORES; 0 stands for 1 */
  const char *sysroot; /* or NULL */
  FILE *messages;      /* for warnings and --strace; the guest cannot reach or close it */
  bool strace;
};

/* The task to run next. Its pointers last until the next call into the kernel that serves a trap. */
struct slice {
  struct registers *registers;
  struct address_space *space;
  int task_id;
  unsigned core;
  bool alone;            /* no other task can run, so kernel_yield would do nothing */
  uint64_t instructions; /* at most this many may run before kernel_schedule is called again; at least 1 */
};

enum exception { EXCEPTION_UNDEFINED, EXCEPTION_BREAKPOINT, EXCEPTION_ALIGNMENT };

/* How the guest ended. */
struct kernel_exit {
  int status; /* as pcaxemu should exit: the first process's, or 128 + its signal */
  char
      message[2048]; /* why, unless it simply exited: the signal, a deadlock, or no memory left; else empty */
  /* If a fault killed it, the instruction's place, from which the caller adds a symbol to the message. */
  bool has_fault;
  struct code_location fault;
  bool undefined; /* the fault was that `instruction` is undefined */
  uint32_t instruction;
  bool never_started; /* the dynamic linker gave up on the first program */
};

struct kernel;

/* The guest inherits the host's open descriptors, but none that is close-on-exec: those are pcaxemu's own. */
struct kernel *kernel_create(const struct kernel_config *config, struct memory *memory);

/* Ends every task that is left, writes shared mappings back, and closes the guest's files. */
void kernel_destroy(struct kernel *kernel);

/* Starts the first process. A name without a slash is looked for in the current folder, then along PATH. */
bool kernel_start(struct kernel *kernel, char *const argv[], char *const envp[], struct error *error);

/* Picks a task and delivers its signals, waiting on the host if it must. False once the guest has ended.
 * How often it is called has no effect on the run. */
bool kernel_schedule(struct kernel *kernel, struct slice *slice);

/* The guest's monotonic clock, this many instructions after kernel_schedule. */
uint64_t kernel_clock(const struct kernel *kernel, uint64_t instructions);

/* The running task has retired this many instructions, which moves guest time on. */
void kernel_account(struct kernel *kernel, uint64_t instructions);

/* The running task has retired a YIELD or a WFE, and so gives up the rest of its slice. */
void kernel_yield(struct kernel *kernel);

/* The running task's traps. The PC is after an SVC, and at the instruction for the others. */
void kernel_syscall(struct kernel *kernel);
void kernel_page_fault(struct kernel *kernel, uint64_t address, enum access_kind kind);
void kernel_exception(struct kernel *kernel, enum exception exception, uint64_t address);

/* Passes a signal from the host to the first process. Safe in a signal handler; it also ends a wait. */
void kernel_forward_signal(struct kernel *kernel, int signal);

/* Ends the guest at the next kernel_schedule, as if killed by `signal`. Safe in a signal handler too. */
void kernel_abort(struct kernel *kernel, int signal);

const struct kernel_exit *kernel_exit_of(const struct kernel *kernel);

/* The system calls that returned ENOSYS, each once, by name (or "syscall_N"). The list ends with NULL. */
const char *const *kernel_unsupported_syscalls(const struct kernel *kernel);
