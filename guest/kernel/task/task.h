/* Processes and their threads, which Linux calls tasks. All are simulated in one thread of the host's. */
#pragma once

#include "guest/kernel/registers.h"
#include "guest/kernel/signal/signal.h"
#include "guest/kernel/task/credentials.h"
#include "guest/kernel/task/futex.h"
#include "guest/kernel/task/limits.h"
#include "guest/kernel/task/rseq.h"
#include "guest/kernel/task/scheduler.h"
#include "guest/kernel/task/wait.h"
#include "guest/kernel/time/timer.h"

enum { TASK_NAME_SIZE = 16, INIT_PID = 1 };

struct usage {
  uint64_t nanoseconds, page_faults, voluntary_switches, involuntary_switches;
  uint64_t major_faults; /* among page_faults */
  uint64_t peak_pages;   /* see process_usage */
};

struct process {
  struct kernel *kernel;
  struct process *next;
  struct process *parent;     /* NULL for the first process and for orphans */
  struct task *parent_thread; /* the one that made it; NULL stands for the parent's oldest */
  int pid, group, session;
  int thread_count;

  struct address_space *space;      /* NULL in a zombie */
  struct aio_context *aio_contexts; /* a child inherits none */

  struct credentials credentials;
  struct guest_rlimit limits[GUEST_RLIMITS];
  struct guest_sigaction *actions; /* by signal; processes may share them */
  struct signal_queue pending;
  struct guest_siginfo fatal; /* the signal that it is about to die of, if any */
  struct timer *timers;
  uint32_t timers_made;
  uint64_t undo_list; /* names its semaphore adjustments */
  struct usage usage, children_usage;
  uint64_t start_time;
  char name[TASK_NAME_SIZE]; /* of its first thread */

  bool zombie, stopped, has_execed;
  bool has_news;   /* wait4 has not yet reported `wait_status` */
  int wait_status; /* of its latest exit, stop or continuation */
  int exit_signal, parent_death_signal;
  bool subreaper, undumpable, no_new_privileges;
  uint32_t personality, membarrier_registrations;
};

struct task {
  struct kernel *kernel;
  struct process *process;
  struct task *next;
  int tid;
  bool dead; /* it has exited, `process` is NULL, and the scheduler will free it */
  char name[TASK_NAME_SIZE];
  struct fd_table *files;
  struct fs_context *fs_context; /* working folder and umask */
  struct registers registers;
  struct task_scheduling scheduling;
  struct wait wait;
  struct futex_waiter futex;
  struct task_signals signals;
  struct usage usage;
  uint64_t clear_tid_address, robust_list;
  struct rseq_registration rseq;
  bool holds_parent;    /* made by vfork, and has neither exited nor called execve */
  bool accepts_tags;    /* in the pointers that it gives to system calls */
  uint64_t timer_slack; /* 0 for the default */
  uint64_t inherited_timer_slack;
  int nice, policy, io_priority;
  uint16_t numa_policy; /* set_mempolicy's mode and flags */
};

/* Visit the live tasks of a kernel or of a process, and a kernel's processes, oldest first. */
#define FOR_EACH_TASK(each, of_kernel)                                           \
  for (struct task * (each) = (of_kernel)->tasks; (each); (each) = (each)->next) \
    if (!(each)->dead)
#define FOR_EACH_THREAD(each, of_process)                                                 \
  for (struct task * (each) = (of_process)->kernel->tasks; (each); (each) = (each)->next) \
    if ((each)->process == (of_process))
#define FOR_EACH_PROCESS(each, of_kernel) \
  for (struct process * (each) = (of_kernel)->processes; (each); (each) = (each)->next)

static inline struct address_space *task_space(const struct task *task) { return task->process->space; }

static inline bool task_can_run(const struct task *task) {
  return !task->dead && !task->wait.asleep && !task->process->stopped;
}

/* These return NULL if there is none. Zombies are found too. */
struct task *task_find(const struct kernel *kernel, int tid);
struct process *process_find(const struct kernel *kernel, int pid);

/* The same for a system call's argument, in which 0 is the caller and a thread stands for its process. */
struct task *task_named(struct task *caller, int tid);
struct process *process_named(struct task *caller, int id);

int process_parent_pid(const struct process *process);

/* Its usage, with the peak size brought up to date. */
struct usage process_usage(const struct process *process);

/* A process with a new id and no threads, memory or files. It inherits from `parent`, if there is one. */
struct process *process_create(struct kernel *kernel, struct process *parent);
void process_free(struct process *process);

/* A runnable thread with zeroed registers. A process's first thread has the process's id. */
struct task *task_create(struct process *process);
void task_free(struct task *task);

/* Whether one task may change another's priority or affinity. */
bool task_may_reschedule(const struct task *caller, const struct task *target);

/* Whether a process may look into another's memory and descriptors: ptrace's rule. */
bool process_may_inspect(const struct process *caller, const struct process *target);

/* For execve, once the task is its process's only one: replaces the address space, and resets what belonged
 * to the old program, but for files and registers. */
void task_enter_space(struct task *task, struct address_space *space);

void task_set_name(struct task *task, const char *name);
