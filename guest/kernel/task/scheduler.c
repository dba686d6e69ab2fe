#include "guest/kernel/cpu_features.h"
#include "guest/kernel/fs/fs.h"
#include "guest/kernel/signal/deliver.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/idle.h"

static bool can_run(const struct task *task) {
  if (task->dead || task->process->stopped) return false;
  return !task->wait.asleep || wait_alarm(&task->wait) <= task->kernel->now;
}

/* Of the tasks that can run, the one that has gone longest without a turn. */
static struct task *next_in_turn(const struct kernel *kernel) {
  struct task *next = NULL;
  FOR_EACH_TASK (task, kernel)
    if (can_run(task) && (!next || task->ticket < next->ticket)) next = task;
  return next;
}

static void free_dead_tasks(struct kernel *kernel) {
  for (struct task *task = kernel->tasks, *next; task; task = next) {
    next = task->next;
    if (task->dead) task_free(task);
  }
  kernel->scheduler.has_dead_tasks = false;
}

static void count_departure(struct task *task) {
  if (can_run(task)) {
    task->usage.involuntary_switches++;
    task->process->usage.involuntary_switches++;
    rseq_abort_section(task);
  } else if (!task->dead) {
    task->usage.voluntary_switches++;
    task->process->usage.voluntary_switches++;
  }
}

/* Returns the new current task, or NULL if none can run. */
static struct task *begin_turn(struct kernel *kernel) {
  struct scheduler *scheduler = &kernel->scheduler;
  if (kernel->now >= scheduler->next_host_poll) {
    fs_collect_host_events(kernel->fs);
    scheduler->next_host_poll = kernel->now + TURN_NANOSECONDS;
  }
  if (scheduler->current) scheduler->current->ticket = ++scheduler->last_ticket;
  struct task *next = next_in_turn(kernel);
  if (scheduler->current && scheduler->current != next) count_departure(scheduler->current);
  scheduler->current = next;
  scheduler->turn_end = kernel->now + TURN_NANOSECONDS;
  if (scheduler->has_dead_tasks) free_dead_tasks(kernel);
  return next;
}

/* Does the kernel's work for a task whose turn it is. True if its guest code can run next. */
static bool resume(struct task *task) {
  if (task->wait.retrying) syscall_attempt(task);
  if (task->dead) return false;
  if (signal_pending(task) || task->signals.has_saved_mask) signal_deliver(task);
  return can_run(task) && !task->wait.retrying && !signal_deliverable(task) && !task->kernel->ended;
}

struct task *scheduler_pick(struct kernel *kernel) {
  struct scheduler *scheduler = &kernel->scheduler;
  for (;;) {
    if (host_signals_posted(&kernel->host_signals)) host_signals_take(kernel);
    if (kernel->ended) return NULL;
    if (kernel->now >= kernel->next_timer) timer_expire_all(kernel);

    struct task *task = scheduler->current;
    if (!task || !can_run(task) || kernel->now >= scheduler->turn_end) task = begin_turn(kernel);
    if (!task) {
      idle_wait(kernel);
    } else if (resume(task)) {
      if (scheduler->last_tid && scheduler->last_tid != task->tid)
        memory_counts(kernel->memory)->context_switches++;
      scheduler->last_tid = task->tid;
      return task;
    }
  }
}

uint64_t scheduler_budget(const struct kernel *kernel) {
  uint64_t left = clock_until(min_u64(kernel->scheduler.turn_end, kernel->next_timer), kernel->now);
  return max_u64(left / NANOSECONDS_PER_INSTRUCTION, 1);
}

void scheduler_yield(struct kernel *kernel) { kernel->scheduler.turn_end = kernel->now; }
