/* Handlers: policies, priorities, affinity and barriers, on a machine whose tasks get equal turns. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/placement.h"

#include <linux/membarrier.h>
#include <linux/sched.h>

enum { GUEST_PRIO_PROCESS, GUEST_PRIO_PGRP, GUEST_PRIO_USER };
enum { LOWEST_NICE = -20, HIGHEST_NICE = 19, NICE_BIAS = 20, HIGHEST_REALTIME_PRIORITY = 99 };

struct guest_sched_attr {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice;
  uint32_t priority;
  uint64_t deadline_parameters[3];
};

static bool is_realtime(int policy) { return policy == SCHED_FIFO || policy == SCHED_RR; }
static bool is_ordinary(int policy) {
  return policy == SCHED_NORMAL || policy == SCHED_BATCH || policy == SCHED_IDLE;
}

static int find_target(struct task *caller, int tid, struct task **target) {
  *target = task_named(caller, tid);
  return *target ? 0 : tid < 0 ? -EINVAL : -ESRCH;
}

static bool may_reschedule(const struct task *caller, const struct task *target) {
  const struct credentials *own = &caller->process->credentials;
  const struct ids *owner = &target->process->credentials.user;
  return own->user.effective == owner->real || own->user.effective == owner->effective ||
         credentials_allow(own, CAP_SYS_NICE);
}

static int check_parameter(struct task *task, uint64_t address, int policy) {
  int32_t priority;
  if (!address) return -EINVAL;
  if (user_read(task_space(task), address, &priority, sizeof priority)) return -EFAULT;
  if (is_realtime(policy) && priority >= 1 && priority <= HIGHEST_REALTIME_PRIORITY) return -EPERM;
  return is_ordinary(policy) && !priority ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_sched_setscheduler) {
  struct task *target;
  int policy = arg[1] & ~SCHED_RESET_ON_FORK;
  int result = find_target(task, arg[0], &target) ?: check_parameter(task, arg[2], policy);
  if (!result) target->policy = policy;
  return result;
}

SYSCALL_HANDLER(sys_sched_getscheduler) {
  struct task *target;
  return find_target(task, arg[0], &target) ?: target->policy;
}

SYSCALL_HANDLER(sys_sched_setparam) {
  struct task *target;
  return find_target(task, arg[0], &target) ?: check_parameter(task, arg[1], target->policy);
}

SYSCALL_HANDLER(sys_sched_getparam) {
  struct task *target;
  if (!arg[1]) return -EINVAL;
  return find_target(task, arg[0], &target) ?: user_zero(task_space(task), arg[1], sizeof(int32_t));
}

SYSCALL_HANDLER(sys_sched_getattr) {
  struct task *target;
  struct guest_sched_attr attributes = {.size = sizeof attributes};
  uint32_t room = arg[2];
  if (!arg[1] || room < sizeof attributes || room > PAGE_BYTES || (uint32_t)arg[3]) return -EINVAL;
  int result = find_target(task, arg[0], &target);
  if (result) return result;
  attributes.policy = target->policy;
  attributes.nice = target->nice;
  return user_write(task_space(task), arg[1], &attributes, sizeof attributes);
}

SYSCALL_HANDLER(sys_sched_get_priority_max) {
  return is_realtime(arg[0]) ? HIGHEST_REALTIME_PRIORITY : is_ordinary(arg[0]) ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_sched_get_priority_min) {
  return is_realtime(arg[0]) ? 1 : is_ordinary(arg[0]) ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_sched_rr_get_interval) {
  struct task *target;
  return find_target(task, arg[0], &target) ?: clock_write_timespec(task, arg[1], TURN_NANOSECONDS);
}

SYSCALL_HANDLER(sys_sched_yield) {
  scheduler_yield(task->kernel);
  return 0;
}

SYSCALL_HANDLER(sys_sched_setaffinity) {
  uint64_t cores = 0;
  if (user_read(task_space(task), arg[2], &cores, min_u64((uint32_t)arg[1], sizeof cores))) return -EFAULT;
  struct task *target = task_named(task, arg[0]);
  if (!target) return -ESRCH;
  return may_reschedule(task, target) ? placement_set_affinity(target, cores) : -EPERM;
}

SYSCALL_HANDLER(sys_sched_getaffinity) {
  if (!(uint32_t)arg[1] || arg[1] % sizeof(uint64_t)) return -EINVAL;
  const struct task *target = task_named(task, arg[0]);
  if (!target) return -ESRCH;
  return user_write(task_space(task), arg[2], &target->scheduling.affinity, sizeof(uint64_t))
             ?: (int)sizeof(uint64_t);
}

SYSCALL_HANDLER(sys_getcpu) {
  uint32_t core = task->scheduling.core, node = 0;
  return optional_write(task, arg[0], &core, sizeof core) ?: optional_write(task, arg[1], &node, sizeof node);
}

static bool is_chosen(const struct task *each, const struct task *caller, uint32_t which, int who) {
  if (which == GUEST_PRIO_PROCESS) return each->tid == (who ?: caller->tid);
  if (which == GUEST_PRIO_PGRP) return each->process->group == (who ?: caller->process->group);
  return each->process->credentials.user.real == ((uint32_t)who ?: caller->process->credentials.user.real);
}

SYSCALL_HANDLER(sys_setpriority) {
  int nice = arg[2], result = -ESRCH;
  if ((uint32_t)arg[0] > GUEST_PRIO_USER) return -EINVAL;
  nice = nice < LOWEST_NICE ? LOWEST_NICE : nice > HIGHEST_NICE ? HIGHEST_NICE : nice;
  FOR_EACH_TASK (each, task->kernel) {
    if (!is_chosen(each, task, arg[0], arg[1])) continue;
    if (nice < each->nice && !credentials_allow(&task->process->credentials, CAP_SYS_NICE) &&
        (uint64_t)(NICE_BIAS - nice) > each->process->limits[GUEST_RLIMIT_NICE].soft)
      return -EACCES;
    each->nice = nice;
    result = 0;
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

/* Tasks that are off their cores left their sections as they went. */
static void abort_sections(const struct task *caller, uint64_t cores) {
  const struct scheduler *scheduler = &caller->kernel->scheduler;
  for (cores &= scheduler_all_cores(scheduler); cores; cores &= cores - 1) {
    struct task *task = scheduler->cores[__builtin_ctzll(cores)].current;
    if (task && task != caller && task_space(task) == task_space(caller)) rseq_abort_section(task);
  }
}

/* Each store is seen by every core at once, so there is nothing to wait for. */
SYSCALL_HANDLER(sys_membarrier) {
  const uint32_t private = MEMBARRIER_CMD_PRIVATE_EXPEDITED | MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE |
                           MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ;
  /* The command that registers for a barrier is the next bit up. */
  const uint32_t registering = (private | MEMBARRIER_CMD_GLOBAL_EXPEDITED) << 1;
  const uint32_t known = private | registering | MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_GLOBAL_EXPEDITED;
  uint32_t command = arg[0], flags = arg[1];
  if (flags && (command != MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ || flags != MEMBARRIER_CMD_FLAG_CPU))
    return -EINVAL;
  if (command == MEMBARRIER_CMD_QUERY) return known;
  if (!is_power_of_two(command) || !(command & known)) return -EINVAL;
  task->process->membarrier_registrations |= command & registering;
  if (command & private && !(task->process->membarrier_registrations & command << 1)) return -EPERM;
  int core = flags ? (int)arg[2] : -1;
  if (command == MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ && core < KERNEL_MAX_CORES)
    abort_sections(task, core < 0 ? UINT64_MAX : BIT(core));
  return 0;
}
