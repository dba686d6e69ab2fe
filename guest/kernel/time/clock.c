#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"

/* A negative clock id holds an inverted process or thread id above these bits. */
enum { CPU_CLOCK_KIND = 3, CPU_CLOCK_OF_THREAD = 4, CPU_CLOCK_ID_SHIFT = 3 };

static uint64_t offset_of(int clock) {
  bool tells_date = clock == GUEST_CLOCK_REALTIME || clock == GUEST_CLOCK_REALTIME_COARSE ||
                    clock == GUEST_CLOCK_REALTIME_ALARM || clock == GUEST_CLOCK_TAI;
  return tells_date ? CLOCK_START_DATE - CLOCK_START : 0;
}

uint64_t clock_monotonic(const struct kernel *kernel) { return kernel->now; }
uint64_t clock_realtime(const struct kernel *kernel) { return kernel->now + offset_of(GUEST_CLOCK_REALTIME); }

uint64_t clock_moment_of(int clock, uint64_t reading) {
  return reading == NEVER ? NEVER : clock_until(reading, offset_of(clock));
}

bool clock_from_timespec(struct guest_timespec time, uint64_t *nanoseconds) {
  if (time.seconds < 0 || (uint64_t)time.nanoseconds >= NANOSECONDS_PER_SECOND) return false;
  bool fits = (uint64_t)time.seconds < INT64_MAX / NANOSECONDS_PER_SECOND;
  *nanoseconds = fits ? time.seconds * NANOSECONDS_PER_SECOND + time.nanoseconds : INT64_MAX;
  return true;
}

bool clock_from_timeval(struct guest_timeval time, uint64_t *nanoseconds) {
  if ((uint64_t)time.microseconds >= NANOSECONDS_PER_SECOND / NANOSECONDS_PER_MICROSECOND) return false;
  return clock_from_timespec(
      (struct guest_timespec){time.seconds, time.microseconds * NANOSECONDS_PER_MICROSECOND}, nanoseconds);
}

struct guest_timespec clock_to_timespec(uint64_t nanoseconds) {
  return (struct guest_timespec){nanoseconds / NANOSECONDS_PER_SECOND, nanoseconds % NANOSECONDS_PER_SECOND};
}

struct guest_timeval clock_to_timeval(uint64_t nanoseconds) {
  struct guest_timespec time = clock_to_timespec(nanoseconds);
  return (struct guest_timeval){time.seconds, time.nanoseconds / NANOSECONDS_PER_MICROSECOND};
}

int clock_read_timespec(struct task *task, uint64_t address, uint64_t *nanoseconds) {
  struct guest_timespec time;
  if (user_read(task_space(task), address, &time, sizeof time)) return -EFAULT;
  return clock_from_timespec(time, nanoseconds) ? 0 : -EINVAL;
}

int clock_write_timespec(struct task *task, uint64_t address, uint64_t nanoseconds) {
  struct guest_timespec time = clock_to_timespec(nanoseconds);
  return user_write(task_space(task), address, &time, sizeof time);
}

bool clock_find(const struct task *task, int id, struct clock *clock) {
  *clock = (struct clock){.id = id};
  if (id == GUEST_CLOCK_PROCESS_CPUTIME) clock->pid = task->process->pid;
  if (id == GUEST_CLOCK_THREAD_CPUTIME) clock->tid = task->tid;
  if (id >= 0) return id <= GUEST_CLOCK_BOOTTIME_ALARM || id == GUEST_CLOCK_TAI;

  int owner = ~id >> CPU_CLOCK_ID_SHIFT;
  if ((id & CPU_CLOCK_KIND) == CPU_CLOCK_KIND) return false;
  if (id & CPU_CLOCK_OF_THREAD) {
    clock->tid = owner ?: task->tid;
    const struct task *thread = task_find(task->kernel, clock->tid);
    return thread && thread->process == task->process;
  }
  clock->pid = owner ?: task->process->pid;
  return process_find(task->kernel, clock->pid);
}

int clock_check_timers(const struct task *task, struct clock clock) {
  switch (clock.id) {
  case GUEST_CLOCK_MONOTONIC_RAW:
  case GUEST_CLOCK_REALTIME_COARSE:
  case GUEST_CLOCK_MONOTONIC_COARSE: return -EOPNOTSUPP;
  case GUEST_CLOCK_REALTIME_ALARM:
  case GUEST_CLOCK_BOOTTIME_ALARM:
    return credentials_allow(&task->process->credentials, CAP_WAKE_ALARM) ? 0 : -EPERM;
  default: return 0;
  }
}

bool clock_has_lost_owner(const struct kernel *kernel, struct clock clock) {
  return clock.tid ? !task_find(kernel, clock.tid) : clock.pid && !process_find(kernel, clock.pid);
}

uint64_t clock_read(const struct kernel *kernel, struct clock clock) {
  if (clock.tid) {
    const struct task *task = task_find(kernel, clock.tid);
    return task ? task->usage.nanoseconds : 0;
  }
  if (clock.pid) {
    const struct process *process = process_find(kernel, clock.pid);
    return process ? process->usage.nanoseconds : 0;
  }
  return kernel->now + offset_of(clock.id);
}
