#include "guest/kernel/state.h"

#include <limits.h>
#include <stdlib.h>

/* Timers on CPU time are looked at no more often than this, since their owner may not be running. */
#define CPU_TIMER_GRAIN (100 * NANOSECONDS_PER_MICROSECOND)

int timer_read_setting(struct task *task, uint64_t address, struct timer_setting *setting) {
  return clock_read_timespec(task, address, &setting->interval)
             ?: clock_read_timespec(task, address + sizeof(struct guest_timespec), &setting->value);
}

int timer_write_setting(struct task *task, uint64_t address, struct timer_setting setting) {
  return clock_write_timespec(task, address, setting.interval)
             ?: clock_write_timespec(task, address + sizeof(struct guest_timespec), setting.value);
}

struct timer *timer_find(const struct process *process, int id) {
  struct timer *timer = process->timers;
  while (timer && timer->id != id) timer = timer->next;
  return timer;
}

int timer_unused_id(struct process *process) {
  if (signal_count_queued(process) >=
      min_u64(process->limits[GUEST_RLIMIT_SIGPENDING].soft, MAX_QUEUED_SIGNALS))
    return -1;
  while (timer_find(process, process->timers_made & INT_MAX)) process->timers_made++;
  return process->timers_made++ & INT_MAX;
}

struct timer *timer_add(struct process *process, struct timer model) {
  struct timer *timer = xcalloc(1, sizeof *timer);
  *timer = model;
  timer->process = process;
  timer->expiry = NEVER;
  timer->next = process->timers;
  return process->timers = timer;
}

void timer_remove(struct timer *timer) {
  struct timer **link = &timer->process->timers;
  while (*link != timer) link = &(*link)->next;
  *link = timer->next;
  free(timer);
}

void timer_remove_from(struct process *process, int lowest_id) {
  for (struct timer *timer = process->timers, *next; timer; timer = next) {
    next = timer->next;
    if (timer->id >= lowest_id) timer_remove(timer);
  }
}

static uint64_t time_left(const struct kernel *kernel, const struct timer *timer) {
  return clock_until(timer->expiry, clock_read(kernel, timer->clock));
}

struct timer_setting timer_get(const struct kernel *kernel, const struct timer *timer) {
  if (timer->id >= 0 && clock_has_lost_owner(kernel, timer->clock)) return (struct timer_setting){0};
  return (struct timer_setting){timer->interval,
                                timer->expiry == NEVER ? 0 : max_u64(time_left(kernel, timer), 1)};
}

void timer_set(struct kernel *kernel, struct timer *timer, struct timer_setting setting, bool absolute) {
  uint64_t origin = absolute ? 0 : clock_read(kernel, timer->clock);
  timer->expiry = setting.value ? clock_add(origin, setting.value) : NEVER;
  timer->interval = setting.value ? setting.interval : 0;
  timer->overruns = 0;
  kernel->next_timer = kernel->now;
}

/* Where the timer's signal goes. NULL if it has none, or if its thread has gone. */
static struct signal_queue *queue_of(struct process *process, const struct timer *timer) {
  if (!timer->signal) return NULL;
  if (!timer->tid) return &process->pending;
  struct task *task = task_find(process->kernel, timer->tid);
  return task ? &task->signals.pending : NULL;
}

static void send_signal(struct process *process, const struct timer *timer, uint64_t expirations) {
  const struct signal_queue *queue = queue_of(process, timer);
  if (!queue) return;
  struct guest_siginfo info = {.signal = timer->signal, .code = SI_KERNEL};
  if (timer->id >= 0) {
    struct guest_siginfo *queued = signal_queue_find_timer(queue, timer->id);
    if (queued) {
      queued->timer.overruns = min_u64(queued->timer.overruns + expirations, INT_MAX);
      return;
    }
    info.code = SI_TIMER;
    info.timer.id = timer->id;
    info.timer.overruns = min_u64(expirations - 1, INT_MAX);
    info.timer.value = timer->value;
  }
  if (timer->tid) signal_send_to_task(task_find(process->kernel, timer->tid), &info);
  else signal_send_to_process(process, &info);
}

static void expire(struct process *process, struct timer *timer) {
  uint64_t late = clock_read(process->kernel, timer->clock) - timer->expiry;
  uint64_t expirations = timer->interval ? late / timer->interval + 1 : 1;
  timer->expiry = timer->interval ? clock_add(timer->expiry, expirations * timer->interval) : NEVER;
  if (timer->id == TIMER_SLEEP) wait_wake(process->kernel, timer);
  else send_signal(process, timer, expirations);
}

static void look_again_in(struct kernel *kernel, uint64_t left, bool counts_cpu) {
  if (left == NEVER) return;
  /* Every core may be using the owner's CPU time. */
  left = counts_cpu ? max_u64(left, CPU_TIMER_GRAIN) / kernel->scheduler.core_count : max_u64(left, 1);
  kernel->next_timer = min_u64(kernel->next_timer, clock_add(kernel->now, left));
}

void timer_expire_all(struct kernel *kernel) {
  kernel->next_timer = NEVER;
  FOR_EACH_PROCESS (process, kernel) {
    look_again_in(kernel, limits_enforce_cpu(process), true);
    for (struct timer *timer = process->timers; timer; timer = timer->next) {
      if (!time_left(kernel, timer)) expire(process, timer);
      if (timer->expiry != NEVER)
        look_again_in(kernel, time_left(kernel, timer), clock_counts_cpu(timer->clock));
    }
  }
}

void timer_signal_taken(struct process *process, int id, int overruns) {
  struct timer *timer = timer_find(process, id);
  if (timer) timer->overruns = overruns;
}

static bool can_wake(struct process *process, const struct timer *timer) {
  const struct signal_queue *queue = queue_of(process, timer);
  return queue && timer->expiry != NEVER && !clock_counts_cpu(timer->clock) &&
         !(queue->set & SIGNAL_BIT(timer->signal)) && !signal_is_dropped(process, NULL, timer->signal);
}

uint64_t timer_next_while_idle(const struct kernel *kernel) {
  uint64_t next = NEVER;
  FOR_EACH_PROCESS (process, kernel)
    for (const struct timer *timer = process->timers; timer; timer = timer->next)
      if (can_wake(process, timer)) next = min_u64(next, clock_moment_of(timer->clock.id, timer->expiry));
  return next < FARTHEST_MOMENT ? next : NEVER;
}
