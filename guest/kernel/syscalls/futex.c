/* Handlers: futexes and robust lists. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/futex.h>

enum { ROBUST_LIST_HEAD_SIZE = 24 };
enum { MAX_WAITED_WORDS = 128, WORD_OF_32_BITS = 2 };

struct guest_futex_waitv {
  uint64_t value, address;
  uint32_t flags, reserved;
};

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

static bool has_timeout(int command) {
  return command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET || command == FUTEX_WAIT_REQUEUE_PI ||
         command == FUTEX_LOCK_PI || command == FUTEX_LOCK_PI2;
}

SYSCALL_HANDLER(sys_futex) {
  int operation = arg[1], command = operation & FUTEX_CMD_MASK;
  bool shared = !(operation & FUTEX_PRIVATE_FLAG);
  struct futex first = {arg[0], shared}, second = {arg[4], shared};
  struct futex_expectation word = {first, arg[2]};
  uint32_t third = arg[5];
  int error = has_timeout(command) ? set_deadline(task, operation, arg[3]) : 0;
  if (error) return error;
  if (operation & FUTEX_CLOCK_REALTIME &&
      (!has_timeout(command) || command == FUTEX_WAIT || command == FUTEX_LOCK_PI))
    return -ENOSYS;
  switch (command) {
  case FUTEX_WAIT: return futex_wait(task, &word, 1, FUTEX_ANY_BIT, !arg[3]);
  case FUTEX_WAIT_BITSET: return futex_wait(task, &word, 1, third, !arg[3]);
  case FUTEX_WAKE: return futex_wake(task, first, arg[2], FUTEX_ANY_BIT);
  case FUTEX_WAKE_BITSET: return futex_wake(task, first, arg[2], third);
  case FUTEX_REQUEUE: return futex_requeue(task, first, second, arg[2], arg[3], NULL);
  case FUTEX_CMP_REQUEUE: return futex_requeue(task, first, second, arg[2], arg[3], &third);
  case FUTEX_WAKE_OP: return futex_wake_op(task, first, second, arg[2], arg[3], third);
  case FUTEX_LOCK_PI:
  case FUTEX_LOCK_PI2: return futex_lock_pi(task, first, false);
  case FUTEX_TRYLOCK_PI: return futex_lock_pi(task, first, true);
  case FUTEX_UNLOCK_PI: return futex_unlock_pi(task, first);
  case FUTEX_WAIT_REQUEUE_PI: return futex_wait_requeue_pi(task, word, second);
  case FUTEX_CMP_REQUEUE_PI:
    if (word.value != 1) return -EINVAL; /* the count to wake */
    return futex_requeue_pi(task, (struct futex_expectation){first, third}, second, arg[3]);
  default: return -ENOSYS;
  }
}

static int read_expectations(struct task *task, uint64_t address, struct futex_expectation *words,
                             uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    struct guest_futex_waitv row;
    if (user_read(task_space(task), address + i * sizeof row, &row, sizeof row)) return -EFAULT;
    if ((row.flags & ~FUTEX_PRIVATE_FLAG) != WORD_OF_32_BITS || row.reserved || row.value > UINT32_MAX)
      return -EINVAL;
    words[i] = (struct futex_expectation){{row.address, !(row.flags & FUTEX_PRIVATE_FLAG)}, row.value};
  }
  return 0;
}

SYSCALL_HANDLER(sys_futex_waitv) {
  struct futex_expectation words[MAX_WAITED_WORDS];
  uint32_t count = arg[1], clock = arg[4];
  if ((uint32_t)arg[2] || !arg[0] || !count || count > COUNT_OF(words)) return -EINVAL;
  if (arg[3] && clock != GUEST_CLOCK_REALTIME && clock != GUEST_CLOCK_MONOTONIC) return -EINVAL;
  int like = FUTEX_WAIT_BITSET | (clock == GUEST_CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
  return set_deadline(task, like, arg[3]) ?: read_expectations(task, arg[0], words, count) ?: futex_wait(task, words, count, FUTEX_ANY_BIT, true);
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
  if (!process_may_inspect(task->process, target->process)) return -EPERM;
  return user_write(task_space(task), arg[2], &size, sizeof size)
             ?: user_write(task_space(task), arg[1], &target->robust_list, sizeof target->robust_list);
}
