#include "guest/kernel/state.h"

enum { MAX_TASKS = 32768, MAX_QUEUED_SIGNALS = 32768 };

void limits_set_defaults(struct guest_rlimit limits[GUEST_RLIMITS]) {
  for (int resource = 0; resource < GUEST_RLIMITS; resource++)
    limits[resource] = (struct guest_rlimit){GUEST_RLIM_INFINITY, GUEST_RLIM_INFINITY};
  limits[GUEST_RLIMIT_STACK].soft = SPACE_DEFAULT_STACK_LIMIT;
  limits[GUEST_RLIMIT_CORE].soft = 0;
  limits[GUEST_RLIMIT_NPROC] = (struct guest_rlimit){MAX_TASKS, MAX_TASKS};
  limits[GUEST_RLIMIT_NOFILE] = (struct guest_rlimit){1024, 65536};
  limits[GUEST_RLIMIT_SIGPENDING] = (struct guest_rlimit){MAX_QUEUED_SIGNALS, MAX_QUEUED_SIGNALS};
  limits[GUEST_RLIMIT_NICE] = limits[GUEST_RLIMIT_RTPRIO] = (struct guest_rlimit){0, 0};
}

int limits_change(struct process *process, unsigned resource, struct guest_rlimit limit, bool privileged) {
  assert(resource < GUEST_RLIMITS);
  if (limit.soft > limit.hard) return -EINVAL;
  if (limit.hard > process->limits[resource].hard && !privileged) return -EPERM;
  if (resource == GUEST_RLIMIT_NOFILE && limit.hard > MAX_DESCRIPTORS) return -EPERM;
  process->limits[resource] = limit;
  if (resource == GUEST_RLIMIT_STACK && process->space) space_set_stack_limit(process->space, limit.soft);
  if (resource == GUEST_RLIMIT_CPU) process->kernel->next_timer = process->kernel->now;
  return 0;
}

uint64_t limits_enforce_cpu(struct process *process) {
  struct guest_rlimit *limit = &process->limits[GUEST_RLIMIT_CPU];
  if (process->zombie || limit->soft >= NEVER / NANOSECONDS_PER_SECOND) return NEVER;
  uint64_t used = process->usage.nanoseconds, seconds = used / NANOSECONDS_PER_SECOND;
  if (seconds >= limit->hard) {
    signal_send_to_process(process, &(struct guest_siginfo){.signal = SIGKILL, .code = SI_KERNEL});
    return NEVER;
  }
  if (seconds >= limit->soft) {
    signal_send_to_process(process, &(struct guest_siginfo){.signal = SIGXCPU, .code = SI_KERNEL});
    limit->soft = seconds + 1; /* which is how Linux repeats the signal every second */
  }
  return limit->soft * NANOSECONDS_PER_SECOND - used;
}

int limits_check_file_size(struct task *task, uint64_t size) {
  if (size <= task->process->limits[GUEST_RLIMIT_FSIZE].soft) return 0;
  signal_raise(task, SIGXFSZ);
  return -EFBIG;
}
