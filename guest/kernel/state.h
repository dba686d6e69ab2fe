/* The state that the kernel's parts share. Nothing outside guest/kernel/ includes this. */
#pragma once

#include "guest/kernel/ipc/object.h"
#include "guest/kernel/kernel.h"
#include "guest/kernel/signal/host.h"
#include "guest/kernel/task/scheduler.h"
#include "guest/kernel/task/task.h"
#include "guest/kernel/time/clock.h"
#include "lib/random.h"

struct kernel {
  struct kernel_config config;
  struct memory *memory;
  struct fs *fs;           /* what all processes share of files and /proc */
  struct network *network; /* the guest's sockets */

  struct process *processes; /* oldest first, zombies included */
  struct task *tasks;        /* oldest first */
  struct process *first_process;
  struct foreign_program *foreign_programs; /* those that execve has warned of */
  size_t foreign_program_count;
  int outside_pid; /* stands for the parent of the first process */
  int last_id;

  struct scheduler scheduler;
  struct ipc_registry semaphore_sets, message_queues;
  struct host_signals host_signals;
  uint64_t now;         /* the monotonic clock, in nanoseconds */
  uint64_t next_timer;  /* no process's timer expires before this */
  uint64_t futex_turns; /* counts futex waits, so that waiters wake in order */
  uint64_t undo_lists;  /* counts those of semaphores, to name them */
  struct random random; /* for getrandom, /dev/urandom and AT_RANDOM */

  bool ended;
  struct kernel_exit exit;
  char **unsupported; /* names of the calls that returned ENOSYS; ends with NULL */
  size_t unsupported_count;
};

/* Prints "pcaxemu: " and a line for the user. */
void kernel_warn(struct kernel *kernel, const char *format, ...) PRINTF_LIKE(2);

/* Fills a buffer from the seed. */
void kernel_random_bytes(struct kernel *kernel, void *buffer, size_t size);

/* Ends the run with this exit status, unless it has ended. `message` is empty if the guest simply exited. */
void kernel_end(struct kernel *kernel, int status, const char *message);

/* Ends the run, because no frame could be found for this task. */
void kernel_out_of_memory(const struct task *task);
