/* Handlers: futexes and robust lists. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/futex.h>

enum { ROBUST_LIST_HEAD_SIZE = 24 };

static int set_deadline(struct task *task, int operation, uint64_t address) {
  if (!address || task->wait.retrying) return 0;
  uint64_t time;
  int command = operation & FUTEX_CMD_MASK, result = clock_read_timespec(task, address, &time);
  if (result) return result;
  bool is_date = operation & FUTEX_CLOCK_REALTIME || command == FUTEX_LOCK_PI;
  if (command == FUTEX_WAIT) wait_timed_out(task, time);
  else wait_reached(task, clock_moment_of(is_date ? GUEST_CLOCK_REALTIME : GUEST_CLOCK_MONOTONIC, time));
  return 0;
}

static int expect_word(struct task *task, uint64_t address, uint32_t expected) {
  uint32_t word;
  return user_read(task_space(task), address, &word, sizeof word) ?: word == expected ? 0 : -EAGAIN;
}

SYSCALL_HANDLER(sys_futex) {
  int operation = arg[1], command = operation & FUTEX_CMD_MASK;
  bool shared = !(operation & FUTEX_PRIVATE_FLAG);
  struct futex first = {arg[0], shared}, second = {arg[4], shared};
  if (operation & FUTEX_CLOCK_REALTIME && command != FUTEX_WAIT_BITSET && command != FUTEX_LOCK_PI2)
    return -ENOSYS;
  switch (command) {
  case FUTEX_WAIT:
    return set_deadline(task, operation, arg[3]) ?: futex_wait(task, first, arg[2], FUTEX_ANY_BIT);
  case FUTEX_WAIT_BITSET:
    return set_deadline(task, operation, arg[3]) ?: futex_wait(task, first, arg[2], arg[5]);
  case FUTEX_WAKE: return futex_wake(task, first, arg[2], FUTEX_ANY_BIT);
  case FUTEX_WAKE_BITSET: return futex_wake(task, first, arg[2], arg[5]);
  case FUTEX_REQUEUE: return futex_requeue(task, first, second, arg[2], arg[3]);
  case FUTEX_CMP_REQUEUE:
    return expect_word(task, arg[0], arg[5]) ?: futex_requeue(task, first, second, arg[2], arg[3]);
  case FUTEX_WAKE_OP: return futex_wake_op(task, first, second, arg[2], arg[3], arg[5]);
  case FUTEX_LOCK_PI:
  case FUTEX_LOCK_PI2: return set_deadline(task, operation, arg[3]) ?: futex_lock_pi(task, first, false);
  case FUTEX_TRYLOCK_PI: return futex_lock_pi(task, first, true);
  case FUTEX_UNLOCK_PI: return futex_unlock_pi(task, first);
  default: return -ENOSYS;
  }
}

SYSCALL_HANDLER(sys_set_robust_list) {
  if (arg[1] != ROBUST_LIST_HEAD_SIZE) return -EINVAL;
  task->robust_list = arg[0];
  return 0;
}

SYSCALL_HANDLER(sys_get_robust_list) {
  const struct task *target = task_named(task, arg[0]);
  uint64_t size = ROBUST_LIST_HEAD_SIZE;
  if (!target) return -ESRCH;
  return user_write(task_space(task), arg[2], &size, sizeof size)
             ?: user_write(task_space(task), arg[1], &target->robust_list, sizeof target->robust_list);
}
