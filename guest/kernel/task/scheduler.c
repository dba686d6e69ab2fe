#include "guest/kernel/fs/fs.h"
#include "guest/kernel/signal/deliver.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/idle.h"
#include "guest/kernel/task/placement.h"

void scheduler_start(struct scheduler *scheduler, unsigned core_count) {
  assert(core_count >= 1 && core_count <= KERNEL_MAX_CORES);
  *scheduler = (struct scheduler){.core_count = core_count, .next_alarm = NEVER};
}

/* Sleeping and waking */

void scheduler_unsettle(struct kernel *kernel) { kernel->scheduler.unsettled = true; }

static void tell_woken(const struct task *task) {
  const struct kernel_observer *observer = memory_observer(task->kernel->memory);
  if (observer->task_woken) observer->task_woken(observer->context, task->tid);
}

void scheduler_wake(struct task *task) {
  task->wait.asleep = false;
  scheduler_unsettle(task->kernel);
  tell_woken(task);
}

void scheduler_sleep(struct task *task) {
  struct scheduler *scheduler = &task->kernel->scheduler;
  task->wait.asleep = true;
  scheduler->next_alarm = min_u64(scheduler->next_alarm, wait_alarm(&task->wait));
  scheduler_unsettle(task->kernel);
}

static void ring_alarms(struct kernel *kernel) {
  uint64_t next = NEVER;
  FOR_EACH_TASK (task, kernel) {
    if (!task->wait.asleep) continue;
    if (wait_alarm(&task->wait) <= kernel->now) scheduler_wake(task);
    else next = min_u64(next, wait_alarm(&task->wait));
  }
  kernel->scheduler.next_alarm = next;
}

/* A spinning task waits with no word to the kernel of who will let it go on. So each that could have just
 * done so counts as its waker: a thread of its own process, or any task if it has no other thread. */
static void wake_spinners(const struct scheduler *scheduler, const struct task *waker) {
  for (uint64_t cores = scheduler->slices.busy; cores; cores &= cores - 1) {
    const struct task *task = scheduler->cores[__builtin_ctzll(cores)].current;
    if (task && task != waker && task->scheduling.spinning && !task->dead &&
        (waker->dead || task->process == waker->process || task->process->thread_count == 1))
      tell_woken(task);
  }
}

/* Turns */

static void end_turn(struct scheduler *scheduler, struct task *task) {
  task->scheduling.ticket = ++scheduler->last_ticket;
  task->scheduling.spinning = false;
}

static void leave_core(struct task *task) {
  if (task->dead) return;
  if (task_can_run(task)) {
    task->usage.involuntary_switches++;
    task->process->usage.involuntary_switches++;
  } else {
    task->usage.voluntary_switches++;
    task->process->usage.voluntary_switches++;
  }
  if (!task->wait.asleep) rseq_abort_section(task);
}

/* Of the tasks queued on the core, the one that has gone longest without a turn. */
static struct task *next_in_turn(const struct kernel *kernel, unsigned core) {
  struct task *next = NULL;
  FOR_EACH_TASK (task, kernel)
    if (placement_is_on(task, core) && (!next || task->scheduling.ticket < next->scheduling.ticket))
      next = task;
  return next;
}

static void begin_turn(struct kernel *kernel, struct guest_core *core) {
  struct scheduler *scheduler = &kernel->scheduler;
  if (core->current) end_turn(scheduler, core->current);
  struct task *next = next_in_turn(kernel, scheduler->slices.core);
  if (core->current && core->current != next) leave_core(core->current);
  core->current = next;
  core->turn_end = kernel->now + TURN_NANOSECONDS;
}

static bool turn_is_over(const struct kernel *kernel, const struct guest_core *core) {
  return !core->current || !task_can_run(core->current) || kernel->now >= core->turn_end;
}

void scheduler_yield(struct kernel *kernel) {
  struct scheduler *scheduler = &kernel->scheduler;
  scheduler_current(scheduler)->scheduling.spinning = true;
  scheduler->cores[scheduler->slices.core].turn_end = kernel->now;
  slices_give_up(&scheduler->slices);
}

/* Brings the queues up to date, and takes each core from a task that has lost it. */
static void settle(struct kernel *kernel) {
  struct scheduler *scheduler = &kernel->scheduler;
  scheduler->unsettled = false;
  slices_set_busy(&scheduler->slices, placement_settle(kernel, &scheduler->runnable));
  for (unsigned core = 0; core < scheduler->core_count; core++) {
    struct task *task = scheduler->cores[core].current;
    if (!task || placement_is_on(task, core)) continue;
    end_turn(scheduler, task);
    leave_core(task);
    scheduler->cores[core].current = NULL;
  }
  for (struct task *task = kernel->tasks, *next; task; task = next) {
    next = task->next;
    if (task->dead) task_free(task);
  }
}

/* Running a task */

static void tell_entered(const struct task *task) {
  struct scheduler *scheduler = &task->kernel->scheduler;
  if (scheduler->entered.tid == task->tid && scheduler->entered.core == task->scheduling.core) return;
  scheduler->entered.tid = task->tid;
  scheduler->entered.core = task->scheduling.core;
  const struct kernel_observer *observer = memory_observer(task->kernel->memory);
  if (observer->task_entered) observer->task_entered(observer->context, task->scheduling.core, task->tid);
}

/* Does the kernel's work for a task whose turn it is. True if its guest code can run next. */
static bool resume(struct task *task) {
  tell_entered(task);
  space_accept_tags(task_space(task), task->accepts_tags);
  if (task->wait.retrying) syscall_attempt(task);
  if (task->dead) return false;
  rseq_update_core(task);
  if (signal_pending(task) || task->signals.has_saved_mask || task->process->fatal.signal)
    signal_deliver(task);
  return task_can_run(task) && !task->wait.retrying && !signal_deliverable(task) && !task->kernel->ended;
}

static void count_arrival(struct task *task, struct guest_core *core) {
  struct task_scheduling *scheduling = &task->scheduling;
  struct os_counts *counts = memory_counts(task->kernel->memory);
  counts->context_switches += core->last_tid && core->last_tid != task->tid;
  counts->migrations += scheduling->has_run && scheduling->last_core != scheduling->core;
  core->last_tid = task->tid;
  scheduling->last_core = scheduling->core;
  scheduling->has_run = true;
}

static void poll_host(struct kernel *kernel) {
  if (kernel->now < kernel->scheduler.next_host_poll) return;
  fs_collect_host_events(kernel->fs);
  kernel->scheduler.next_host_poll = kernel->now + TURN_NANOSECONDS;
}

struct task *scheduler_pick(struct kernel *kernel) {
  struct scheduler *scheduler = &kernel->scheduler;
  for (;;) {
    if (host_signals_posted(&kernel->host_signals)) host_signals_take(kernel);
    if (kernel->ended) return NULL;
    if (kernel->now >= kernel->next_timer) timer_expire_all(kernel);
    if (kernel->now >= scheduler->next_alarm) ring_alarms(kernel);

    struct guest_core *core = &scheduler->cores[scheduler->slices.core];
    if (turn_is_over(kernel, core)) {
      core->turn_end = kernel->now; /* even if the host wakes its task again */
      poll_host(kernel);
    }
    if (core->current && (!task_can_run(core->current) || slices_is_over(&scheduler->slices)))
      wake_spinners(scheduler, core->current);
    while (scheduler->unsettled) settle(kernel);

    if (!scheduler->runnable) {
      idle_wait(kernel);
    } else if (slices_is_over(&scheduler->slices)) {
      slices_next(&scheduler->slices, &kernel->now);
    } else {
      if (turn_is_over(kernel, core)) begin_turn(kernel, core);
      /* What the kernel does for one task may wake another, or move this one. */
      if (!resume(core->current) || scheduler->unsettled) continue;
      count_arrival(core->current, core);
      return core->current;
    }
  }
}

uint64_t scheduler_budget(const struct kernel *kernel) {
  const struct scheduler *scheduler = &kernel->scheduler;
  uint64_t due = min_u64(scheduler->cores[scheduler->slices.core].turn_end,
                         min_u64(kernel->next_timer, scheduler->next_alarm));
  return slices_budget(&scheduler->slices, clock_until(due, kernel->now));
}
