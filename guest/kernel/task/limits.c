#include "guest/kernel/state.h"

#include <sys/resource.h>

_Static_assert((int)RLIMIT_NOFILE == GUEST_RLIMIT_NOFILE && (int)RLIMIT_AS == GUEST_RLIMIT_AS &&
                   RLIM_INFINITY == GUEST_RLIM_INFINITY,
               "the host must number limits as arm64 does");

void limits_from_host(struct guest_rlimit limits[GUEST_RLIMITS]) {
  for (int resource = 0; resource < GUEST_RLIMITS; resource++) {
    struct rlimit host = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(resource, &host);
    uint64_t most = resource == GUEST_RLIMIT_NOFILE ? MAX_DESCRIPTORS : GUEST_RLIM_INFINITY;
    limits[resource] = (struct guest_rlimit){min_u64(host.rlim_cur, most), min_u64(host.rlim_max, most)};
  }
}

void limits_apply_to_space(const struct process *process) {
  const struct guest_rlimit *limits = process->limits;
  bool locks_any = credentials_allow(&process->credentials, CAP_IPC_LOCK);
  if (!process->space) return;
  space_set_limits(process->space, &(struct space_limits){
                                       .stack = limits[GUEST_RLIMIT_STACK].soft,
                                       .size = limits[GUEST_RLIMIT_AS].soft,
                                       .data = limits[GUEST_RLIMIT_DATA].soft,
                                       .locked = locks_any ? UINT64_MAX : limits[GUEST_RLIMIT_MEMLOCK].soft});
}

bool limits_allow_new_task(const struct process *process) {
  const struct credentials *credentials = &process->credentials;
  uint64_t all = 0, of_user = 0;
  FOR_EACH_PROCESS (each, process->kernel) {
    uint64_t tasks = max_u64(each->thread_count, 1);
    all += tasks;
    if (each->credentials.user.real == credentials->user.real) of_user += tasks;
  }
  return all < MAX_TASKS &&
         (of_user < process->limits[GUEST_RLIMIT_NPROC].soft || !credentials->user.real ||
          credentials_allow(credentials, CAP_SYS_RESOURCE) || credentials_allow(credentials, CAP_SYS_ADMIN));
}

int limits_change(struct process *process, unsigned resource, struct guest_rlimit limit, bool privileged) {
  assert(resource < GUEST_RLIMITS);
  if (limit.soft > limit.hard) return -EINVAL;
  if (limit.hard > process->limits[resource].hard && !privileged) return -EPERM;
  if (resource == GUEST_RLIMIT_NOFILE && limit.hard > MAX_DESCRIPTORS) return -EPERM;
  process->limits[resource] = limit;
  limits_apply_to_space(process);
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
