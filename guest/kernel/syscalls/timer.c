/* Handlers: interval timers and POSIX timers. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

#include <time.h>

enum { GUEST_SIGEV_SIGNAL, GUEST_SIGEV_NONE, GUEST_SIGEV_THREAD, GUEST_SIGEV_THREAD_ID = 4 };

struct guest_itimerval {
  struct guest_timeval interval, value;
};

struct guest_sigevent {
  uint64_t value;
  int32_t signal, notify, tid, unused[11];
};

/* Made when it is first named. NULL if `which` is not one of the three. */
static struct timer *interval_timer(struct task *task, uint32_t which) {
  static const struct {
    int id, clock, signal;
  } kinds[] = {{TIMER_REAL, GUEST_CLOCK_MONOTONIC, SIGALRM},
               {TIMER_VIRTUAL, GUEST_CLOCK_PROCESS_CPUTIME, SIGVTALRM},
               {TIMER_PROFILE, GUEST_CLOCK_PROCESS_CPUTIME, SIGPROF}};
  if (which >= COUNT_OF(kinds)) return NULL;
  struct timer model = {.id = kinds[which].id, .signal = kinds[which].signal};
  clock_find(task, kinds[which].clock, &model.clock);
  return timer_find(task->process, model.id) ?: timer_add(task->process, model);
}

static struct guest_itimerval itimerval_of(struct timer_setting setting) {
  uint64_t value = setting.value ? max_u64(setting.value, NANOSECONDS_PER_MICROSECOND) : 0;
  return (struct guest_itimerval){clock_to_timeval(setting.interval), clock_to_timeval(value)};
}

SYSCALL_HANDLER(sys_getitimer) {
  const struct timer *timer = interval_timer(task, arg[0]);
  if (!timer) return -EINVAL;
  struct guest_itimerval current = itimerval_of(timer_get(task->kernel, timer));
  return user_write(task_space(task), arg[1], &current, sizeof current);
}

SYSCALL_HANDLER(sys_setitimer) {
  struct timer *timer = interval_timer(task, arg[0]);
  struct guest_itimerval wanted = {0};
  struct timer_setting setting;
  if (optional_read(task, arg[1], &wanted, sizeof wanted)) return -EFAULT;
  if (!timer || !clock_from_timeval(wanted.interval, &setting.interval) ||
      !clock_from_timeval(wanted.value, &setting.value))
    return -EINVAL;
  struct guest_itimerval old = itimerval_of(timer_get(task->kernel, timer));
  timer_set(task->kernel, timer, setting, false);
  if (clock_counts_cpu(timer->clock)) timer->interval = setting.interval; /* these keep it when disarmed */
  return optional_write(task, arg[2], &old, sizeof old);
}

static bool apply_event(struct task *task, const struct guest_sigevent *event, struct timer *timer) {
  if (event->notify == GUEST_SIGEV_NONE) return true;
  if (event->notify == GUEST_SIGEV_THREAD_ID) {
    const struct task *thread = task_find(task->kernel, event->tid);
    if (!thread || thread->process != task->process) return false;
    timer->tid = event->tid;
  } else if (event->notify != GUEST_SIGEV_SIGNAL && event->notify != GUEST_SIGEV_THREAD) {
    return false;
  }
  timer->signal = event->signal;
  timer->value = event->value;
  return event->signal >= 1 && event->signal <= SIGNAL_COUNT;
}

SYSCALL_HANDLER(sys_timer_create) {
  struct process *process = task->process;
  struct timer model = {.id = timer_unused_id(process)};
  struct guest_sigevent event = {.value = model.id, .signal = SIGALRM};
  if (optional_read(task, arg[1], &event, sizeof event)) return -EFAULT;
  if (!clock_find(task, arg[0], &model.clock)) return -EINVAL;
  int error = clock_check_timers(task, model.clock) ?: apply_event(task, &event, &model) ? 0 : -EINVAL;
  if (error) return error;
  if (model.id < 0) return -EAGAIN;
  if (user_write(task_space(task), arg[2], &model.id, sizeof model.id)) return -EFAULT;
  timer_add(process, model);
  return 0;
}

static struct timer *posix_timer(const struct task *task, int id) {
  return id < 0 ? NULL : timer_find(task->process, id);
}

SYSCALL_HANDLER(sys_timer_gettime) {
  const struct timer *timer = posix_timer(task, arg[0]);
  return timer ? timer_write_setting(task, arg[1], timer_get(task->kernel, timer)) : -EINVAL;
}

SYSCALL_HANDLER(sys_timer_settime) {
  struct timer *timer = posix_timer(task, arg[0]);
  struct timer_setting setting;
  int error = arg[2] ? timer_read_setting(task, arg[2], &setting) : -EINVAL;
  if (error || !timer) return error ?: -EINVAL;
  if (clock_has_lost_owner(task->kernel, timer->clock)) return -ESRCH;
  struct timer_setting old = timer_get(task->kernel, timer);
  timer_set(task->kernel, timer, setting, arg[1] & TIMER_ABSTIME);
  return arg[3] ? timer_write_setting(task, arg[3], old) : 0;
}

SYSCALL_HANDLER(sys_timer_getoverrun) {
  const struct timer *timer = posix_timer(task, arg[0]);
  return timer ? timer->overruns : -EINVAL;
}

SYSCALL_HANDLER(sys_timer_delete) {
  struct timer *timer = posix_timer(task, arg[0]);
  if (!timer) return -EINVAL;
  timer_remove(timer);
  return 0;
}
