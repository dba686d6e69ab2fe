/* Handlers: policies and priorities, on a machine whose tasks get equal turns. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/sched.h>
#include <string.h>

enum { GUEST_PRIO_PROCESS, GUEST_PRIO_PGRP, GUEST_PRIO_USER };
enum { LOWEST_NICE = -20, HIGHEST_NICE = 19, NICE_BIAS = 20, HIGHEST_REALTIME_PRIORITY = 99 };

struct guest_sched_attr {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t deadline_parameters[3];
  uint32_t utilisation_limits[2];
};

enum { FIRST_ATTRIBUTES_SIZE = offsetof(struct guest_sched_attr, utilisation_limits) };

static bool is_realtime(int policy) { return policy == SCHED_FIFO || policy == SCHED_RR; }
static bool is_ordinary(int policy) {
  return policy == SCHED_NORMAL || policy == SCHED_BATCH || policy == SCHED_IDLE;
}

static int find_target(struct task *caller, int tid, struct task **target) {
  *target = task_named(caller, tid);
  return *target ? 0 : tid < 0 ? -EINVAL : -ESRCH;
}

static bool may_take_nice(const struct task *caller, const struct task *target, int nice) {
  return credentials_allow(&caller->process->credentials, CAP_SYS_NICE) ||
         (uint64_t)(NICE_BIAS - nice) <= target->process->limits[GUEST_RLIMIT_NICE].soft;
}

static int clamp_nice(int nice) {
  return nice < LOWEST_NICE ? LOWEST_NICE : nice > HIGHEST_NICE ? HIGHEST_NICE : nice;
}

/* Of `wanted`, only the policy, priority, nice value and SCHED_FLAG_RESET_ON_FORK count. */
static int reschedule(const struct task *caller, struct task *target, const struct guest_sched_attr *wanted) {
  int policy = wanted->policy, nice = policy == SCHED_IDLE ? target->nice : clamp_nice(wanted->nice);
  bool resets = wanted->flags & SCHED_FLAG_RESET_ON_FORK;
  if (is_realtime(policy) && wanted->priority >= 1 && wanted->priority <= HIGHEST_REALTIME_PRIORITY)
    return -EPERM;
  if (!is_ordinary(policy) || wanted->priority) return -EINVAL;
  bool gains = nice < target->nice || (target->policy == SCHED_IDLE && policy != SCHED_IDLE);
  if (!task_may_reschedule(caller, target) || (gains && !may_take_nice(caller, target, nice)) ||
      (target->scheduling.resets_on_fork && !resets &&
       !credentials_allow(&caller->process->credentials, CAP_SYS_NICE)))
    return -EPERM;
  target->policy = policy;
  target->nice = nice;
  target->scheduling.resets_on_fork = resets;
  return 0;
}

static int policy_with_flag(const struct task *task) {
  return task->policy | (task->scheduling.resets_on_fork ? SCHED_RESET_ON_FORK : 0);
}

/* A negative policy keeps the target's own. */
static int set_policy(struct task *caller, int tid, int policy, uint64_t parameter) {
  struct guest_sched_attr wanted = {0};
  struct task *target;
  if (!parameter || tid < 0) return -EINVAL;
  int error = user_read(task_space(caller), parameter, &wanted.priority, sizeof wanted.priority)
                  ?: find_target(caller, tid, &target);
  if (error) return error;
  if (policy < 0) policy = policy_with_flag(target);
  wanted.policy = policy & ~SCHED_RESET_ON_FORK;
  wanted.flags = policy & SCHED_RESET_ON_FORK ? SCHED_FLAG_RESET_ON_FORK : 0;
  wanted.nice = target->nice;
  return reschedule(caller, target, &wanted);
}

SYSCALL_HANDLER(sys_sched_setscheduler) {
  return (int)arg[1] < 0 ? -EINVAL : set_policy(task, arg[0], arg[1], arg[2]);
}
SYSCALL_HANDLER(sys_sched_setparam) { return set_policy(task, arg[0], -1, arg[1]); }

SYSCALL_HANDLER(sys_sched_getscheduler) {
  struct task *target;
  return find_target(task, arg[0], &target) ?: policy_with_flag(target);
}

/* A newer, longer struct will do if the rest is zero. A size that will not do is replaced by ours. */
static int read_attributes(struct task *task, uint64_t address, struct guest_sched_attr *attributes) {
  uint8_t bytes[PAGE_BYTES] = {0};
  uint32_t size, own_size = sizeof *attributes;
  if (user_read(task_space(task), address, &size, sizeof size)) return -EFAULT;
  size = size ?: FIRST_ATTRIBUTES_SIZE;
  bool fits = size >= FIRST_ATTRIBUTES_SIZE && size <= sizeof bytes;
  if (fits && user_read(task_space(task), address, bytes, size)) return -EFAULT;
  for (uint32_t i = own_size; fits && i < size; i++) fits = !bytes[i];
  memcpy(attributes, bytes, own_size);
  if (!fits) user_write(task_space(task), address, &own_size, sizeof own_size);
  return fits ? 0 : -E2BIG;
}

SYSCALL_HANDLER(sys_sched_setattr) {
  struct guest_sched_attr wanted;
  struct task *target;
  if (!arg[1] || (int)arg[0] < 0 || (uint32_t)arg[2]) return -EINVAL;
  int error = read_attributes(task, arg[1], &wanted) ?: find_target(task, arg[0], &target);
  if (error) return error;
  if (wanted.flags & ~(SCHED_FLAG_ALL)) return -EINVAL;
  if (wanted.flags & (SCHED_FLAG_UTIL_CLAMP)) return -EOPNOTSUPP;
  if (wanted.flags & SCHED_FLAG_KEEP_POLICY) {
    wanted.policy = target->policy;
    wanted.flags = (wanted.flags & ~SCHED_FLAG_RESET_ON_FORK) | target->scheduling.resets_on_fork;
  }
  if (wanted.flags & SCHED_FLAG_KEEP_PARAMS) wanted.nice = target->nice;
  return wanted.policy == SCHED_DEADLINE ? -EPERM : reschedule(task, target, &wanted);
}

SYSCALL_HANDLER(sys_sched_getparam) {
  struct task *target;
  if (!arg[1]) return -EINVAL;
  return find_target(task, arg[0], &target) ?: user_zero(task_space(task), arg[1], sizeof(int32_t));
}

SYSCALL_HANDLER(sys_sched_getattr) {
  struct task *target;
  uint32_t room = arg[2];
  struct guest_sched_attr attributes = {.size = min_u64(room, sizeof attributes)};
  if (!arg[1] || room < FIRST_ATTRIBUTES_SIZE || room > PAGE_BYTES || (uint32_t)arg[3]) return -EINVAL;
  int result = find_target(task, arg[0], &target);
  if (result) return result;
  attributes.policy = target->policy;
  attributes.nice = target->nice;
  attributes.flags = target->scheduling.resets_on_fork ? SCHED_FLAG_RESET_ON_FORK : 0;
  return user_write(task_space(task), arg[1], &attributes, attributes.size);
}

static int priority_bound(int policy, int if_realtime) {
  return is_realtime(policy) ? if_realtime : is_ordinary(policy) || policy == SCHED_DEADLINE ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_sched_get_priority_max) { return priority_bound(arg[0], HIGHEST_REALTIME_PRIORITY); }
SYSCALL_HANDLER(sys_sched_get_priority_min) { return priority_bound(arg[0], 1); }

SYSCALL_HANDLER(sys_sched_rr_get_interval) {
  struct task *target;
  return find_target(task, arg[0], &target) ?: clock_write_timespec(task, arg[1], TURN_NANOSECONDS);
}

static bool is_chosen(const struct task *each, const struct task *caller, uint32_t which, int who) {
  if (which == GUEST_PRIO_PROCESS) return each->tid == (who ?: caller->tid);
  if (which == GUEST_PRIO_PGRP) return each->process->group == (who ?: caller->process->group);
  return each->process->credentials.user.real == ((uint32_t)who ?: caller->process->credentials.user.real);
}

SYSCALL_HANDLER(sys_setpriority) {
  int nice = clamp_nice(arg[2]), result = -ESRCH;
  if ((uint32_t)arg[0] > GUEST_PRIO_USER) return -EINVAL;
  FOR_EACH_TASK (each, task->kernel) {
    if (!is_chosen(each, task, arg[0], arg[1])) continue;
    int error = !task_may_reschedule(task, each)                        ? -EPERM
                : nice < each->nice && !may_take_nice(task, each, nice) ? -EACCES
                                                                        : 0;
    if (!error) each->nice = nice;
    if (error || result == -ESRCH) result = error;
  }
  return result;
}

SYSCALL_HANDLER(sys_getpriority) {
  int result = -ESRCH;
  if ((uint32_t)arg[0] > GUEST_PRIO_USER) return -EINVAL;
  FOR_EACH_TASK (each, task->kernel)
    if (is_chosen(each, task, arg[0], arg[1]) && NICE_BIAS - each->nice > result)
      result = NICE_BIAS - each->nice;
  return result;
}

/* An I/O priority is a class above a level. Its calls number their kinds of target from 1. */
enum { IO_CLASS_NONE, IO_CLASS_REAL_TIME, IO_CLASS_BEST_EFFORT, IO_CLASS_IDLE };
enum { IO_CLASS_SHIFT = 13, IO_LEVELS = 8 };

SYSCALL_HANDLER(sys_ioprio_set) {
  uint32_t kind = arg[0] - 1;
  uint16_t priority = arg[2];
  int class = priority >> IO_CLASS_SHIFT, level = priority % (1 << IO_CLASS_SHIFT), result = -ESRCH;
  if (kind > GUEST_PRIO_USER || class > IO_CLASS_IDLE) return -EINVAL;
  if (class == IO_CLASS_REAL_TIME && !credentials_allow(&task->process->credentials, CAP_SYS_NICE))
    return -EPERM;
  if (class != IO_CLASS_IDLE && level >= (class == IO_CLASS_NONE ? 1 : IO_LEVELS)) return -EINVAL;
  FOR_EACH_TASK (each, task->kernel) {
    if (!is_chosen(each, task, kind, arg[1])) continue;
    if (!task_may_reschedule(task, each)) return -EPERM;
    each->io_priority = priority;
    result = 0;
  }
  return result;
}

SYSCALL_HANDLER(sys_ioprio_get) {
  uint32_t kind = arg[0] - 1;
  int result = -ESRCH;
  if (kind > GUEST_PRIO_USER) return -EINVAL;
  FOR_EACH_TASK (each, task->kernel)
    if (is_chosen(each, task, kind, arg[1]) && (result < 0 || each->io_priority < result))
      result = each->io_priority;
  return result;
}
