#include "guest/kernel/cpu_features.h"
#include "guest/kernel/files.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/execve.h"
#include "guest/kernel/task/exit.h"
#include "lib/message.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* Process ids start with four digits for every seed, so that printing one always takes as long. */
enum { LOWEST_FIRST_ID = 1000, FIRST_ID_CHOICES = 4000 };

/* A yield takes as much guest time as this many instructions. Otherwise tasks that spin until a sleeper wakes
 * would trap for every few nanoseconds of its sleep. */
enum { YIELD_INSTRUCTIONS = 1000 };

struct kernel *kernel_create(const struct kernel_config *config, struct memory *memory) {
  struct kernel *kernel = xcalloc(1, sizeof *kernel);
  struct random ids = random_stream(config->seed, "process ids");
  kernel->config = *config;
  kernel->memory = memory;
  kernel->outside_pid = kernel->last_id = LOWEST_FIRST_ID + random_below(&ids, FIRST_ID_CHOICES);
  kernel->now = CLOCK_START;
  kernel->next_timer = CLOCK_START; /* an inherited RLIMIT_CPU may need one */
  scheduler_start(&kernel->scheduler, config->cores ?: 1);
  kernel->random = random_stream(config->seed, "getrandom");
  kernel->unsupported = xcalloc(1, sizeof *kernel->unsupported);

  struct process *first = kernel->first_process = process_create(kernel, NULL);
  host_signals_inherit(task_create(first));
  files_create(kernel);
  host_signals_open(&kernel->host_signals);
  return kernel;
}

void kernel_destroy(struct kernel *kernel) {
  exit_everything(kernel);
  ipc_remove_all(kernel);
  files_destroy(kernel);
  host_signals_close(&kernel->host_signals);
  for (size_t i = 0; i < kernel->unsupported_count; i++) free(kernel->unsupported[i]);
  free(kernel->unsupported);
  free(kernel->foreign_programs);
  free(kernel);
}

bool kernel_start(struct kernel *kernel, char *const argv[], char *const envp[], struct error *error) {
  return execve_command(kernel->tasks, argv, envp, error);
}

bool kernel_schedule(struct kernel *kernel, struct slice *slice) {
  struct task *task = scheduler_pick(kernel);
  if (!task) return false;
  *slice = (struct slice){.registers = &task->registers,
                          .space = task_space(task),
                          .task_id = task->tid,
                          .core = task->scheduling.core,
                          .alone = kernel->scheduler.runnable == 1,
                          .instructions = scheduler_budget(kernel)};
  return true;
}

uint64_t kernel_clock(const struct kernel *kernel, uint64_t instructions) {
  return kernel->now + slices_time_of(&kernel->scheduler.slices, instructions);
}

void kernel_account(struct kernel *kernel, uint64_t instructions) {
  struct scheduler *scheduler = &kernel->scheduler;
  struct task *task = scheduler_current(scheduler);
  uint64_t nanoseconds = instructions * NANOSECONDS_PER_INSTRUCTION;
  kernel->now += slices_account(&scheduler->slices, instructions);
  scheduler->cores[task->scheduling.core].busy_nanoseconds += nanoseconds;
  task->usage.nanoseconds += nanoseconds;
  task->process->usage.nanoseconds += nanoseconds;
}

void kernel_yield(struct kernel *kernel) {
  if (kernel->scheduler.runnable == 1) return;
  kernel_account(kernel, YIELD_INSTRUCTIONS);
  scheduler_yield(kernel);
}

void kernel_syscall(struct kernel *kernel) {
  memory_counts(kernel->memory)->syscalls++;
  syscall_attempt(scheduler_current(&kernel->scheduler));
}

const struct kernel_exit *kernel_exit_of(const struct kernel *kernel) { return &kernel->exit; }

const char *const *kernel_unsupported_syscalls(const struct kernel *kernel) {
  return (const char *const *)kernel->unsupported;
}

void kernel_warn(struct kernel *kernel, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  message_print_to(kernel->config.messages, format, arguments);
  va_end(arguments);
}

void kernel_random_bytes(struct kernel *kernel, void *buffer, size_t size) {
  for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
    uint64_t word = random_next(&kernel->random);
    memcpy((char *)buffer + done, &word, min_u64(sizeof word, size - done));
  }
}

void kernel_end(struct kernel *kernel, int status, const char *message) {
  if (kernel->ended) return;
  kernel->ended = true;
  kernel->exit.status = status;
  snprintf(kernel->exit.message, sizeof kernel->exit.message, "%s", message);
}

void kernel_out_of_memory(const struct task *task) {
  char *message = xasprintf("the guest is out of memory in process %d (%s): %s; give it more with --memory",
                            task->process->pid, task->name, memory_shortage(task->kernel->memory));
  kernel_end(task->kernel, STATUS_SIGNALLED + SIGKILL, message);
  free(message);
}
