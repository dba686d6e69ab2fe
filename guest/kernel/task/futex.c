#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"

#include <inttypes.h>
#include <linux/futex.h>

enum { MAX_ROBUST_LOCKS = 2048 };

struct guest_robust_list {
  uint64_t first;
  int64_t word_offset;
  uint64_t pending;
};

static int find_key(const struct task *task, struct futex futex, struct futex_key *key) {
  if (futex.address % sizeof(uint32_t)) return -EINVAL;
  if (futex.address >= SPACE_END) return -EFAULT;
  return space_futex_key(task_space(task), futex.address, !futex.shared, key);
}

static int read_word(struct task *task, struct futex futex, struct futex_key *key, uint32_t *word) {
  return find_key(task, futex, key) ?: user_read(task_space(task), futex.address, word, sizeof *word);
}

static int write_word(struct task *task, struct futex futex, uint32_t word) {
  return user_write(task_space(task), futex.address, &word, sizeof word);
}

static void enqueue(struct task *task, struct futex_key key, uint32_t bitset) {
  task->futex = (struct futex_waiter){FUTEX_QUEUED, key, bitset, ++task->kernel->futex_turns};
}

/* The task that has waited longest, or NULL. */
static struct task *first_waiter(const struct kernel *kernel, struct futex_key key, uint32_t bitset) {
  struct task *first = NULL;
  FOR_EACH_TASK (task, kernel) {
    const struct futex_waiter *waiter = &task->futex;
    if (waiter->state == FUTEX_QUEUED && waiter->key.object == key.object &&
        waiter->key.offset == key.offset && waiter->bitset & bitset &&
        (!first || waiter->turn < first->futex.turn))
      first = task;
  }
  return first;
}

static int wake(struct kernel *kernel, struct futex_key key, int count, uint32_t bitset) {
  int woken = 0;
  for (struct task *waiter; woken < count && (waiter = first_waiter(kernel, key, bitset)); woken++) {
    waiter->futex.state = FUTEX_WOKEN;
    wait_wake_task(waiter);
  }
  return woken;
}

/* Linux's wake operations test their count after the first wake-up. */
static int at_least_one(int count) { return count < 1 ? 1 : count; }

int64_t futex_wait(struct task *task, struct futex futex, uint32_t expected, uint32_t bitset) {
  if (!bitset) return -EINVAL;
  if (task->futex.state == FUTEX_WOKEN) return 0;
  if (task->futex.state == FUTEX_IDLE) {
    struct futex_key key;
    uint32_t word;
    int result = read_word(task, futex, &key, &word);
    if (result) return result;
    if (word != expected) return -EAGAIN;
    enqueue(task, key, bitset);
  }
  if (task->kernel->now >= task->wait.deadline) return -ETIMEDOUT;
  return wait_block(task, task->wait.deadline == NEVER ? WAIT_RESTARTS : WAIT_INTERRUPTS,
                    "a wake-up of the futex at 0x%" PRIx64, futex.address);
}

int64_t futex_wake(struct task *task, struct futex futex, int count, uint32_t bitset) {
  struct futex_key key;
  if (!bitset) return -EINVAL;
  return find_key(task, futex, &key) ?: wake(task->kernel, key, at_least_one(count), bitset);
}

int64_t futex_requeue(struct task *task, struct futex from, struct futex to, int wake_count, int move_count) {
  struct futex_key source, target;
  if (wake_count < 0 || move_count < 0) return -EINVAL;
  int result = find_key(task, from, &source) ?: find_key(task, to, &target);
  if (result) return result;
  int woken = wake(task->kernel, source, wake_count, FUTEX_ANY_BIT), moved = 0;
  uint64_t last_turn = task->kernel->futex_turns; /* the two words may be the same */
  for (; moved < move_count; moved++) {
    struct task *waiter = first_waiter(task->kernel, source, FUTEX_ANY_BIT);
    if (!waiter || waiter->futex.turn > last_turn) break;
    enqueue(waiter, target, waiter->futex.bitset);
  }
  return woken + moved;
}

static int32_t signed_field(uint32_t operation, int lowest_bit) {
  return (int32_t)(operation << (20 - lowest_bit)) >> 20;
}

int64_t futex_wake_op(struct task *task, struct futex first, struct futex second, int first_count,
                      int second_count, uint32_t operation) {
  struct futex_key first_key, second_key;
  uint32_t old;
  int result = find_key(task, first, &first_key) ?: read_word(task, second, &second_key, &old);
  if (result) return result;

  uint32_t operand = signed_field(operation, 12), change = operation >> 28 & 7,
           comparison = operation >> 24 & 15;
  if (operation >> 28 & FUTEX_OP_OPARG_SHIFT) operand = UINT32_C(1) << (operand & 31);
  int32_t left = old, right = signed_field(operation, 0);
  const uint32_t changed[] = {[FUTEX_OP_SET] = operand,
                              [FUTEX_OP_ADD] = old + operand,
                              [FUTEX_OP_OR] = old | operand,
                              [FUTEX_OP_ANDN] = old & ~operand,
                              [FUTEX_OP_XOR] = old ^ operand};
  const bool holds[] = {[FUTEX_OP_CMP_EQ] = left == right,  [FUTEX_OP_CMP_NE] = left != right,
                        [FUTEX_OP_CMP_LT] = (left < right), [FUTEX_OP_CMP_LE] = left <= right,
                        [FUTEX_OP_CMP_GT] = (left > right), [FUTEX_OP_CMP_GE] = left >= right};
  if (change >= COUNT_OF(changed) || comparison >= COUNT_OF(holds)) return -ENOSYS;
  if (write_word(task, second, changed[change])) return -EFAULT;

  int woken = wake(task->kernel, first_key, at_least_one(first_count), FUTEX_ANY_BIT);
  if (holds[comparison]) woken += wake(task->kernel, second_key, at_least_one(second_count), FUTEX_ANY_BIT);
  return woken;
}

int64_t futex_lock_pi(struct task *task, struct futex futex, bool try_only) {
  struct futex_key key;
  uint32_t word;
  int result = read_word(task, futex, &key, &word);
  if (result) return result;
  int owner = word & FUTEX_TID_MASK;
  if (owner == task->tid) return task->wait.retrying ? 0 : -EDEADLK;
  if (!owner) return write_word(task, futex, word | task->tid);
  if (!task_find(task->kernel, owner)) return -ESRCH;
  if (try_only) return -EAGAIN;
  if (task->kernel->now >= task->wait.deadline) return -ETIMEDOUT;
  if (write_word(task, futex, word | FUTEX_WAITERS)) return -EFAULT;
  if (task->futex.state != FUTEX_QUEUED) enqueue(task, key, FUTEX_ANY_BIT);
  return wait_block(task, WAIT_ALWAYS_RESTARTS, "the lock at 0x%" PRIx64 ", held by task %d", futex.address,
                    owner);
}

int64_t futex_unlock_pi(struct task *task, struct futex futex) {
  struct futex_key key;
  uint32_t word;
  int result = read_word(task, futex, &key, &word);
  if (result) return result;
  if ((int)(word & FUTEX_TID_MASK) != task->tid) return -EPERM;
  const struct task *heir = first_waiter(task->kernel, key, FUTEX_ANY_BIT);
  if (write_word(task, futex, heir ? heir->tid | FUTEX_WAITERS : 0)) return -EFAULT;
  wake(task->kernel, key, 1, FUTEX_ANY_BIT);
  return 0;
}

/* Bit 0 of a link marks a priority-inheriting lock, which needs nothing more here. */
static uint64_t without_mark(uint64_t link) { return link & ~UINT64_C(1); }

static void abandon_lock(struct task *task, uint64_t address) {
  struct futex futex = {address, .shared = true};
  struct futex_key key;
  uint32_t word;
  if (read_word(task, futex, &key, &word)) return;
  if ((int)(word & FUTEX_TID_MASK) == task->tid)
    write_word(task, futex, (word & FUTEX_WAITERS) | FUTEX_OWNER_DIED);
  else if (word) return; /* 0: it died between unlocking and waking */
  wake(task->kernel, key, 1, FUTEX_ANY_BIT);
}

static void abandon_robust_locks(struct task *task) {
  struct guest_robust_list list;
  if (user_read(task_space(task), task->robust_list, &list, sizeof list)) return;
  uint64_t entry = without_mark(list.first), pending = without_mark(list.pending);
  for (int count = 0; entry != task->robust_list && count < MAX_ROBUST_LOCKS; count++) {
    uint64_t next;
    if (user_read(task_space(task), entry, &next, sizeof next)) return;
    if (entry != pending) abandon_lock(task, entry + list.word_offset);
    entry = without_mark(next);
  }
  if (pending) abandon_lock(task, pending + list.word_offset);
}

static bool shares_memory(const struct task *task) {
  FOR_EACH_TASK (other, task->kernel)
    if (other != task && task_space(other) == task_space(task)) return true;
  return false;
}

void futex_release_task(struct task *task) {
  task->futex.state = FUTEX_IDLE;
  if (task->robust_list) abandon_robust_locks(task);
  struct futex tid_word = {task->clear_tid_address, .shared = true};
  if (tid_word.address && shares_memory(task) && !write_word(task, tid_word, 0))
    futex_wake(task, tid_word, 1, FUTEX_ANY_BIT);
  task->robust_list = task->clear_tid_address = 0;
}
