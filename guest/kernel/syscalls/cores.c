/* Handlers: which core a task runs on, and barriers across cores. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/placement.h"

#include <linux/membarrier.h>

SYSCALL_HANDLER(sys_sched_yield) {
  scheduler_yield(task->kernel);
  return 0;
}

SYSCALL_HANDLER(sys_sched_setaffinity) {
  uint64_t cores = 0;
  if (user_read(task_space(task), arg[2], &cores, min_u64((uint32_t)arg[1], sizeof cores))) return -EFAULT;
  struct task *target = task_named(task, arg[0]);
  if (!target) return -ESRCH;
  return task_may_reschedule(task, target) ? placement_set_affinity(target, cores) : -EPERM;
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
