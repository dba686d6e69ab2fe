#include "guest/kernel/state.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_REUSED_ID = 300, ID_LIMIT = 1 << 22 };

struct task *task_find(const struct kernel *kernel, int tid) {
  FOR_EACH_TASK (task, kernel)
    if (task->tid == tid) return task;
  return NULL;
}

struct process *process_find(const struct kernel *kernel, int pid) {
  FOR_EACH_PROCESS (process, kernel)
    if (process->pid == pid) return process;
  return NULL;
}

struct task *task_named(struct task *caller, int tid) {
  return tid ? task_find(caller->kernel, tid) : caller;
}

struct process *process_named(struct task *caller, int id) {
  if (!id) return caller->process;
  const struct task *task = task_find(caller->kernel, id);
  return task ? task->process : process_find(caller->kernel, id);
}

int process_parent_pid(const struct process *process) {
  if (process->parent) return process->parent->pid;
  return process == process->kernel->first_process ? process->kernel->outside_pid : INIT_PID;
}

struct usage process_usage(const struct process *process) {
  struct usage usage = process->usage;
  if (process->space) usage.peak_pages = max_u64(usage.peak_pages, space_usage(process->space).peak_resident);
  return usage;
}

static bool id_in_use(const struct kernel *kernel, int id) {
  FOR_EACH_PROCESS (process, kernel)
    if (process->pid == id || process->group == id || process->session == id) return true;
  return id == kernel->outside_pid || task_find(kernel, id);
}

static int next_id(struct kernel *kernel) {
  do kernel->last_id = kernel->last_id + 1 < ID_LIMIT ? kernel->last_id + 1 : FIRST_REUSED_ID;
  while (id_in_use(kernel, kernel->last_id));
  return kernel->last_id;
}

static void inherit(struct process *process, struct process *parent) {
  process->parent = parent;
  process->group = parent->group;
  process->session = parent->session;
  process->credentials = parent->credentials;
  memcpy(process->limits, parent->limits, sizeof process->limits);
  signal_copy_actions(process, parent->actions);
  process->undumpable = parent->undumpable;
  process->no_new_privileges = parent->no_new_privileges;
  process->personality = parent->personality;
  process->membarrier_registrations = parent->membarrier_registrations;
}

struct process *process_create(struct kernel *kernel, struct process *parent) {
  struct process *process = xcalloc(1, sizeof *process);
  process->kernel = kernel;
  process->pid = next_id(kernel);
  process->start_time = kernel->now;
  process->exit_signal = SIGCHLD;
  process->undo_list = ++kernel->undo_lists;
  if (parent) {
    inherit(process, parent);
  } else {
    process->group = process->session = kernel->outside_pid;
    credentials_from_host(&process->credentials);
    limits_from_host(process->limits);
    signal_copy_actions(process, NULL);
  }
  struct process **link = &kernel->processes;
  while (*link) link = &(*link)->next;
  return *link = process;
}

void process_free(struct process *process) {
  assert(!process->thread_count && !process->space);
  struct process **link = &process->kernel->processes;
  while (*link != process) link = &(*link)->next;
  *link = process->next;
  signal_drop_actions(process);
  free(process);
}

struct task *task_create(struct process *process) {
  struct kernel *kernel = process->kernel;
  struct task *task = xcalloc(1, sizeof *task);
  task->kernel = kernel;
  task->process = process;
  task->tid = process->thread_count++ ? next_id(kernel) : process->pid;
  task->scheduling.ticket = ++kernel->scheduler.last_ticket;
  task->scheduling.affinity = scheduler_all_cores(&kernel->scheduler);
  wait_end_call(task);
  scheduler_wake(task);
  struct task **link = &kernel->tasks;
  while (*link) link = &(*link)->next;
  return *link = task;
}

void task_free(struct task *task) {
  assert(task->dead);
  struct task **link = &task->kernel->tasks;
  while (*link != task) link = &(*link)->next;
  *link = task->next;
  free(task->wait.channels);
  free(task->futex.entries);
  free(task);
}

bool task_may_reschedule(const struct task *caller, const struct task *target) {
  const struct credentials *own = &caller->process->credentials;
  const struct ids *owner = &target->process->credentials.user;
  return own->user.effective == owner->real || own->user.effective == owner->effective ||
         credentials_allow(own, CAP_SYS_NICE);
}

bool process_may_inspect(const struct process *caller, const struct process *target) {
  if (caller == target || credentials_allow(&caller->credentials, CAP_SYS_PTRACE)) return true;
  return !target->undumpable && credentials_may_inspect(&caller->credentials, &target->credentials);
}

void task_enter_space(struct task *task, struct address_space *space) {
  struct process *process = task->process;
  if (process->space) {
    process->usage = process_usage(process);
    space_disable_huge_pages(space, space_huge_pages_disabled(process->space));
    space_release(process->space);
  }
  process->space = space;
  process->has_execed = true;
  process->undumpable = false;
  process->membarrier_registrations = 0;
  process->exit_signal = SIGCHLD;
  credentials_after_execve(&process->credentials);
  limits_apply_to_space(process);
  timer_remove_from(process, 0);
  signal_reset_handlers(process);

  task->tid = process->pid;
  task->accepts_tags = false;
  task->signals.alternate_stack = (struct guest_stack){0};
  task->signals.fault = (struct fault){0};
  task->rseq = (struct rseq_registration){0};
}

void task_set_name(struct task *task, const char *name) {
  memset(task->name, 0, sizeof task->name);
  memcpy(task->name, name, strnlen(name, sizeof task->name - 1));
  if (task->tid == task->process->pid) memcpy(task->process->name, task->name, sizeof task->name);
}
