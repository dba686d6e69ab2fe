#include "guest/kernel/syscalls/table.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/strace.h"

#include <stdlib.h>
#include <string.h>

enum { SVC_BYTES = 4, MAX_UNSUPPORTED_NAMES = 1024 };

static const struct syscall table[SYSCALL_NUMBERS] = {
#define SYSCALL(number, name, handler, formats, limits) [number] = {#name, handler, formats, limits},
#include "guest/kernel/syscalls/all.def"
#undef SYSCALL
};

const struct syscall *syscall_find(uint64_t number) {
  return number < SYSCALL_NUMBERS && table[number].handler ? &table[number] : NULL;
}

char *syscall_describe(uint32_t number) {
  const char *name = syscall_linux_name(number);
  return name ? xstrdup(name) : xasprintf("syscall_%u", number);
}

static void note_unsupported(struct kernel *kernel, uint32_t number) {
  char *name = syscall_describe(number);
  size_t count = kernel->unsupported_count;
  bool is_new = count < MAX_UNSUPPORTED_NAMES;
  for (size_t i = 0; is_new && i < count; i++) is_new = strcmp(kernel->unsupported[i], name) != 0;
  if (!is_new) {
    free(name);
    return;
  }
  kernel->unsupported = xreallocarray(kernel->unsupported, count + 2, sizeof name);
  kernel->unsupported[count] = name;
  kernel->unsupported[++kernel->unsupported_count] = NULL;
}

static void finish(struct task *task, int64_t result) {
  task->registers.x[0] = result;
  wait_end_call(task);
  if (result != -EINTR) signal_restore_mask(task);
}

static int64_t interrupted_result(const struct wait *wait) {
  return wait->progress ? (int64_t)wait->progress : -EINTR;
}

void syscall_attempt(struct task *task) {
  struct kernel *kernel = task->kernel;
  uint32_t number = syscall_number(task);
  const struct syscall *call = syscall_find(number);
  uint64_t arg[6];
  memcpy(arg, task->registers.x, sizeof arg);
  struct strace_call *traced = kernel->config.strace ? strace_begin(task) : NULL;

  wait_begin_attempt(task);
  if (!call) note_unsupported(kernel, number);
  int64_t result = call ? call->handler(task, arg) : -ENOSYS;
  /* rt_sigreturn's result may be any number, so the result alone does not tell. */
  bool blocked = result == SYSCALL_BLOCKED && task->wait.description[0];
  if (blocked && task->wait.was_stopped) {
    blocked = false;
    result = interrupted_result(&task->wait);
  }
  if (traced) strace_end(traced, result, blocked);
  if (task->dead) return;
  if (user_copy_ran_out_of_memory(task_space(task))) kernel_out_of_memory(task);
  if (blocked) {
    task->wait.retrying = true;
    if (!signal_interrupts(task)) scheduler_sleep(task);
  } else {
    finish(task, result);
  }
}

void syscall_interrupt(struct task *task, bool handler_restarts) {
  const struct wait *wait = &task->wait;
  bool restarts = wait->kind == WAIT_ALWAYS_RESTARTS || (wait->kind == WAIT_RESTARTS && handler_restarts);
  if (restarts && !wait->progress) {
    task->registers.pc -= SVC_BYTES;
  } else {
    int64_t result = interrupted_result(wait);
    if (task->kernel->config.strace) strace_end(strace_begin(task), result, false);
    task->registers.x[0] = result;
  }
  wait_end_call(task);
}
