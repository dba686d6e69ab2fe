/* Handlers: reading clocks, and sleeping. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

#include <string.h>
#include <sys/timex.h>
#include <time.h>

struct guest_timex {
  uint32_t modes;
  int64_t offset, frequency, maximum_error, estimated_error;
  int32_t status;
  int64_t time_constant, precision, tolerance;
  struct guest_timeval time;
  int64_t tick, pulse_per_second[8];
  int32_t tai_offset, unused[11];
};
_Static_assert(sizeof(struct guest_timex) == 208, "arm64's struct timex");

SYSCALL_HANDLER(sys_clock_gettime) {
  struct clock clock;
  if (!clock_find(task, arg[0], &clock)) return -EINVAL;
  return clock_write_timespec(task, arg[1], clock_read(task->kernel, clock));
}

SYSCALL_HANDLER(sys_clock_getres) {
  struct clock clock;
  if (!clock_find(task, arg[0], &clock)) return -EINVAL;
  return arg[1] ? clock_write_timespec(task, arg[1], 1) : 0;
}

SYSCALL_HANDLER(sys_gettimeofday) {
  struct guest_timeval time = clock_to_timeval(clock_realtime(task->kernel));
  int32_t utc[2] = {0};
  return optional_write(task, arg[0], &time, sizeof time) ?: optional_write(task, arg[1], utc, sizeof utc);
}

SYSCALL_HANDLER(sys_clock_adjtime) {
  enum { LINUX_TIME_CONSTANT = 2, LINUX_TOLERANCE = 500 << 16 };
  struct guest_timex state;
  struct clock clock;
  if (user_read(task_space(task), arg[1], &state, sizeof state)) return -EFAULT;
  if (!clock_find(task, arg[0], &clock)) return -EINVAL;
  if ((int)arg[0] != GUEST_CLOCK_REALTIME) return -EOPNOTSUPP;
  uint32_t modes = state.modes;
  if (modes && modes != ADJ_OFFSET_SS_READ) return -EPERM;
  memset(&state, 0, sizeof state); /* the padding too, since it goes to the guest */
  state.modes = modes;
  state.time_constant = LINUX_TIME_CONSTANT;
  state.precision = 1;
  state.tolerance = LINUX_TOLERANCE;
  state.time = clock_to_timeval(clock_realtime(task->kernel));
  state.tick = NANOSECONDS_PER_TICK / NANOSECONDS_PER_MICROSECOND;
  return user_write(task_space(task), arg[1], &state, sizeof state) ?: TIME_OK;
}

SYSCALL_HANDLER(sys_adjtimex) { return sys_clock_adjtime(task, (uint64_t[6]){GUEST_CLOCK_REALTIME, arg[0]}); }

/* The guest's clocks cannot be set. */
SYSCALL_HANDLER(sys_clock_settime) {
  struct clock clock;
  uint64_t time;
  if (!clock_find(task, arg[0], &clock) || clock.id > GUEST_CLOCK_REALTIME) return -EINVAL;
  return clock_read_timespec(task, arg[1], &time) ?: -EPERM;
}

static void remove_timer(void *timer) { timer_remove(timer); }

/* A call that has blocked keeps its deadline, and its request may by now hold the time that remains. */
static int begin_sleep(struct task *task, int clock_id, bool absolute, uint64_t request) {
  struct clock clock;
  uint64_t time;
  if (clock_id == GUEST_CLOCK_THREAD_CPUTIME) return -EOPNOTSUPP;
  if (!clock_find(task, clock_id, &clock) || clock.tid == task->tid) return -EINVAL;
  int result = clock_check_timers(task, clock) ?: clock_read_timespec(task, request, &time);
  if (result) return result;
  if (clock_counts_cpu(clock)) {
    struct timer *timer = timer_add(task->process, (struct timer){.id = TIMER_SLEEP, .clock = clock});
    timer_set(task->kernel, timer, (struct timer_setting){.value = time}, absolute);
    wait_hold(task, timer, remove_timer);
  } else {
    wait_reached(task, absolute ? clock_moment_of(clock_id, time) : clock_add(task->kernel->now, time));
  }
  return 0;
}

SYSCALL_HANDLER(sys_clock_nanosleep) {
  bool absolute = arg[1] & TIMER_ABSTIME;
  int result = task->wait.retrying ? 0 : begin_sleep(task, arg[0], absolute, arg[2]);
  const struct timer *timer = task->wait.held;
  uint64_t left =
      timer ? timer_get(task->kernel, timer).value : clock_until(task->wait.deadline, task->kernel->now);
  if (result || !left) return result;
  if (!absolute && arg[3] && signal_interrupts(task) && clock_write_timespec(task, arg[3], left))
    return -EFAULT;
  if (!timer && task->wait.deadline == NEVER) return wait_for_signal(task);
  if (timer) wait_on_channel(task, timer);
  return wait_block(task, WAIT_INTERRUPTS, "%s", timer ? "CPU time to be used" : "time to pass");
}

SYSCALL_HANDLER(sys_nanosleep) {
  return sys_clock_nanosleep(task, (uint64_t[6]){GUEST_CLOCK_MONOTONIC, 0, arg[0], arg[1]});
}
