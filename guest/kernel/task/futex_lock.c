/* Locks that the kernel knows the owner of: priority-inheriting ones, and those on a task's robust list. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/futex_queue.h"

#include <inttypes.h>
#include <linux/futex.h>

enum { MAX_ROBUST_LOCKS = 2048 };

struct guest_robust_list {
  uint64_t first;
  int64_t word_offset;
  uint64_t pending;
};

/* Taking and passing on */

/* Whether `owner`, through any chain of locks, waits for `task`. The chains hold no cycle, since this is
 * asked before each link is made. */
static bool waits_for(const struct task *owner, const struct task *task) {
  while (owner && owner != task && owner->futex.state == FUTEX_AWAITS_LOCK)
    owner = task_find(task->kernel, owner->futex.owner);
  return owner == task;
}

/* Gives the task the lock that its waiter names, which leaves it FUTEX_WOKEN; or else queues it for the lock.
 */
static int take_or_queue(struct task *task, bool try_only) {
  struct futex_waiter *waiter = &task->futex;
  uint32_t word;
  if (user_read(task_space(task), waiter->lock, &word, sizeof word)) return -EFAULT;
  int tid = word & FUTEX_TID_MASK;
  if (tid == task->tid) return -EDEADLK;
  const struct task *rival = futex_first_waiter(task->kernel, waiter->lock_key, FUTEX_ANY_BIT, NULL);
  if (rival && (rival->futex.state != FUTEX_AWAITS_LOCK || rival->futex.owner != tid)) return -EINVAL;
  if (futex_write(task, waiter->lock, tid ? word | FUTEX_WAITERS : (word & FUTEX_OWNER_DIED) | task->tid))
    return -EFAULT;
  if (!tid) {
    futex_wake_waiter(task);
    return 0;
  }
  const struct task *owner = task_find(task->kernel, tid);
  if (!owner) return -ESRCH;
  if (try_only) return -EAGAIN;
  if (waits_for(owner, task)) return -EDEADLK;
  waiter->owner = tid;
  futex_enqueue(task, FUTEX_AWAITS_LOCK, waiter->lock_key);
  return 0;
}

/* The word is written in the heir's address space, which need not be the last owner's. */
static int pass_on(struct task *heir, uint32_t flags) {
  int result = futex_write(heir, heir->futex.lock, heir->tid | FUTEX_WAITERS | flags);
  futex_wake_waiter(heir);
  FOR_EACH_TASK (task, heir->kernel)
    if (task->futex.state == FUTEX_AWAITS_LOCK && futex_same_key(task->futex.lock_key, heir->futex.lock_key))
      task->futex.owner = heir->tid;
  return result;
}

static int name_lock(struct task *task, struct futex lock) {
  task->futex.lock = lock.address;
  return futex_find_key(task, lock, &task->futex.lock_key);
}

static int64_t await_lock(struct task *task) {
  const struct futex_waiter *waiter = &task->futex;
  if (waiter->state == FUTEX_WOKEN) return 0;
  if (task->kernel->now >= task->wait.deadline) return -ETIMEDOUT;
  if (waiter->state == FUTEX_AWAITS_REQUEUE)
    return wait_block(task, WAIT_ALWAYS_RESTARTS, "a requeue to the lock at 0x%" PRIx64, waiter->lock);
  return wait_block(task, WAIT_ALWAYS_RESTARTS, "the lock at 0x%" PRIx64 ", held by task %d", waiter->lock,
                    waiter->owner);
}

int64_t futex_lock_pi(struct task *task, struct futex futex, bool try_only) {
  int error = task->futex.state == FUTEX_IDLE ? name_lock(task, futex) ?: take_or_queue(task, try_only) : 0;
  return error ?: await_lock(task);
}

int64_t futex_unlock_pi(struct task *task, struct futex futex) {
  struct futex_key key;
  uint32_t word;
  if (user_read(task_space(task), futex.address, &word, sizeof word)) return -EFAULT;
  if ((int)(word & FUTEX_TID_MASK) != task->tid) return -EPERM;
  int error = futex_find_key(task, futex, &key);
  if (error) return error;
  struct task *heir = futex_first_waiter(task->kernel, key, FUTEX_ANY_BIT, NULL);
  if (!heir) return futex_write(task, futex.address, 0);
  return heir->futex.state == FUTEX_AWAITS_LOCK && heir->futex.owner == task->tid ? pass_on(heir, 0)
                                                                                  : -EINVAL;
}

/* Condition variables whose mutex is such a lock */

int64_t futex_wait_requeue_pi(struct task *task, struct futex_expectation word, struct futex lock) {
  if (task->futex.state == FUTEX_IDLE) {
    struct futex_key key;
    if (word.futex.address == lock.address) return -EINVAL;
    int error = name_lock(task, lock) ?: futex_expect(task, word, &key);
    if (error) return error;
    if (futex_same_key(key, task->futex.lock_key)) return -EINVAL;
    futex_enqueue(task, FUTEX_AWAITS_REQUEUE, key);
  }
  /* Once it has been moved, starting afresh would wait for a wake-up that has already come. */
  return task->futex.state == FUTEX_AWAITS_LOCK && signal_interrupts(task) ? -EAGAIN : await_lock(task);
}

int64_t futex_requeue_pi(struct task *task, struct futex_expectation from, struct futex lock,
                         int move_count) {
  struct futex_key source, target;
  if (move_count < 0 || from.futex.address == lock.address) return -EINVAL;
  int error = futex_find_key(task, from.futex, &source) ?: futex_find_key(task, lock, &target);
  if (!error && futex_same_key(source, target)) return -EINVAL;
  uint32_t word;
  if (!error) error = futex_expect(task, from, &source) ?: futex_read(task, lock, &target, &word);
  if (error) return error;
  int64_t done = 0;
  for (struct task *waiter;
       done <= move_count && (waiter = futex_first_waiter(task->kernel, source, FUTEX_ANY_BIT, NULL));
       done++) {
    if (waiter->futex.state != FUTEX_AWAITS_REQUEUE || !futex_same_key(waiter->futex.lock_key, target))
      return -EINVAL;
    error = take_or_queue(waiter, false);
    /* Linux marks the lock as wanted before it knows whether a second waiter will come. */
    if (!error && move_count && waiter->futex.state == FUTEX_WOKEN)
      error = futex_write(task, lock.address, (word & FUTEX_OWNER_DIED) | waiter->tid | FUTEX_WAITERS);
    if (error) return error;
  }
  return done;
}

/* The death of an owner */

/* Bit 0 of a link marks a priority-inheriting lock. */
static uint64_t without_mark(uint64_t link) { return link & ~UINT64_C(1); }

/* False if the word is a bad one, which ends the walk of the list. */
static bool abandon_lock(struct task *task, uint64_t link, int64_t word_offset, bool was_pending) {
  struct futex futex = {without_mark(link) + word_offset, .shared = true};
  uint32_t word;
  if (futex.address % sizeof word || user_read(task_space(task), futex.address, &word, sizeof word))
    return false;
  bool owned = (int)(word & FUTEX_TID_MASK) == task->tid;
  if (owned && futex_write(task, futex.address, (word & FUTEX_WAITERS) | FUTEX_OWNER_DIED)) return false;
  /* It may also have died between unlocking and waking. */
  bool must_wake = owned ? word & FUTEX_WAITERS : was_pending && !(word & FUTEX_TID_MASK);
  if (must_wake && link == without_mark(link)) futex_wake(task, futex, 1, FUTEX_ANY_BIT);
  return true;
}

static void abandon_robust_locks(struct task *task) {
  struct guest_robust_list list;
  if (user_read(task_space(task), task->robust_list, &list, sizeof list)) return;
  uint64_t link = list.first, next;
  for (int count = 0; without_mark(link) != task->robust_list && count < MAX_ROBUST_LOCKS;
       count++, link = next) {
    bool has_next = !user_read(task_space(task), without_mark(link), &next, sizeof next);
    bool is_pending = without_mark(link) == without_mark(list.pending);
    if ((!is_pending && !abandon_lock(task, link, list.word_offset, false)) || !has_next) return;
  }
  if (without_mark(list.pending)) abandon_lock(task, list.pending, list.word_offset, true);
}

static void pass_on_locks(const struct task *owner) {
  FOR_EACH_TASK (task, owner->kernel) {
    if (task->futex.state != FUTEX_AWAITS_LOCK || task->futex.owner != owner->tid) continue;
    struct task *heir = futex_first_waiter(owner->kernel, task->futex.lock_key, FUTEX_ANY_BIT, NULL);
    pass_on(heir->futex.state == FUTEX_AWAITS_LOCK ? heir : task, FUTEX_OWNER_DIED);
  }
}

static bool shares_memory(const struct task *task) {
  FOR_EACH_TASK (other, task->kernel)
    if (other != task && task_space(other) == task_space(task)) return true;
  return false;
}

void futex_release_task(struct task *task) {
  task->futex.state = FUTEX_IDLE;
  if (task->robust_list) abandon_robust_locks(task);
  pass_on_locks(task);
  struct futex tid_word = {task->clear_tid_address, .shared = true};
  if (tid_word.address && shares_memory(task) && !futex_write(task, tid_word.address, 0))
    futex_wake(task, tid_word, 1, FUTEX_ANY_BIT);
  task->robust_list = task->clear_tid_address = 0;
}
