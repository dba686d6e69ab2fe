#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/futex_queue.h"

#include <inttypes.h>
#include <linux/futex.h>

/* Words and queues */

int futex_find_key(const struct task *task, struct futex futex, struct futex_key *key) {
  if (futex.address % sizeof(uint32_t)) return -EINVAL;
  uint64_t address = task->accepts_tags ? address_untagged(futex.address) : futex.address;
  return address < SPACE_END ? space_futex_key(task_space(task), address, !futex.shared, key) : -EFAULT;
}

int futex_read(struct task *task, struct futex futex, struct futex_key *key, uint32_t *word) {
  return futex_find_key(task, futex, key) ?: user_read(task_space(task), futex.address, word, sizeof *word);
}

int futex_expect(struct task *task, struct futex_expectation word, struct futex_key *key) {
  uint32_t value;
  return futex_read(task, word.futex, key, &value) ?: value == word.value ? 0 : -EAGAIN;
}

int futex_write(struct task *task, uint64_t address, uint32_t word) {
  return user_write(task_space(task), address, &word, sizeof word);
}

static void add_entry(struct task *task, struct futex_key key) {
  struct futex_waiter *waiter = &task->futex;
  if (waiter->count == waiter->capacity) {
    waiter->capacity = 2 * waiter->capacity + 1;
    waiter->entries = xreallocarray(waiter->entries, waiter->capacity, sizeof *waiter->entries);
  }
  waiter->entries[waiter->count++] = (struct futex_entry){key, ++task->kernel->futex_turns};
}

void futex_enqueue(struct task *task, enum futex_state state, struct futex_key key) {
  task->futex.state = state;
  task->futex.bitset = FUTEX_ANY_BIT;
  task->futex.count = 0;
  add_entry(task, key);
}

struct task *futex_first_waiter(const struct kernel *kernel, struct futex_key key, uint32_t bitset,
                                struct futex_entry **entry) {
  struct task *first = NULL;
  struct futex_entry *oldest = NULL;
  FOR_EACH_TASK (task, kernel) {
    const struct futex_waiter *waiter = &task->futex;
    if (waiter->state == FUTEX_IDLE || waiter->state == FUTEX_WOKEN || !(waiter->bitset & bitset)) continue;
    for (struct futex_entry *each = waiter->entries; each < waiter->entries + waiter->count; each++) {
      if (!futex_same_key(each->key, key) || (oldest && oldest->turn < each->turn)) continue;
      first = task;
      oldest = each;
    }
  }
  if (entry) *entry = oldest;
  return first;
}

void futex_wake_waiter(struct task *waiter) {
  waiter->futex.state = FUTEX_WOKEN;
  wait_wake_task(waiter);
}

/* Waiting and waking */

int64_t futex_wait(struct task *task, const struct futex_expectation *words, unsigned count, uint32_t bitset,
                   bool restarts) {
  struct futex_waiter *waiter = &task->futex;
  if (!bitset) return -EINVAL;
  if (waiter->state == FUTEX_WOKEN) return waiter->woken_by;
  if (waiter->state == FUTEX_IDLE) {
    waiter->count = 0;
    struct futex_key key;
    int error = 0;
    /* A bad address in any word comes before another value in the first. */
    for (unsigned i = 1; i < count && !error; i++) error = futex_find_key(task, words[i].futex, &key);
    for (unsigned i = 0; i < count && !error; i++)
      if (!(error = futex_expect(task, words[i], &key))) add_entry(task, key);
    if (error) return error;
    waiter->state = FUTEX_QUEUED;
    waiter->bitset = bitset;
  }
  if (task->kernel->now >= task->wait.deadline) return -ETIMEDOUT;
  enum wait_kind kind = restarts ? WAIT_RESTARTS : WAIT_INTERRUPTS;
  if (count > 1) return wait_block(task, kind, "a wake-up of one of %u futexes", count);
  return wait_block(task, kind, "a wake-up of the futex at 0x%" PRIx64, words->futex.address);
}

/* A task that waits for a lock must be given it, and so cannot simply be woken. */
static int wake(struct kernel *kernel, struct futex_key key, int count, uint32_t bitset) {
  int woken = 0;
  struct futex_entry *entry;
  for (struct task *waiter; woken < count && (waiter = futex_first_waiter(kernel, key, bitset, &entry));
       woken++) {
    if (waiter->futex.state != FUTEX_QUEUED) return -EINVAL;
    waiter->futex.woken_by = entry - waiter->futex.entries;
    futex_wake_waiter(waiter);
  }
  return woken;
}

/* Linux's wake operations test their count after the first wake-up. */
static int at_least_one(int count) { return count < 1 ? 1 : count; }

int64_t futex_wake(struct task *task, struct futex futex, int count, uint32_t bitset) {
  struct futex_key key;
  if (!bitset) return -EINVAL;
  return futex_find_key(task, futex, &key) ?: wake(task->kernel, key, at_least_one(count), bitset);
}

int64_t futex_requeue(struct task *task, struct futex from, struct futex to, int wake_count, int move_count,
                      const uint32_t *expected) {
  struct kernel *kernel = task->kernel;
  struct futex_key source, target;
  if (wake_count < 0 || move_count < 0) return -EINVAL;
  int result = futex_find_key(task, from, &source) ?: futex_find_key(task, to, &target);
  if (!result && expected) result = futex_expect(task, (struct futex_expectation){from, *expected}, &source);
  if (result) return result;
  int woken = wake(kernel, source, wake_count, FUTEX_ANY_BIT), moved = 0;
  if (woken < 0) return woken;
  uint64_t last_turn = kernel->futex_turns; /* the two words may be the same */
  for (struct futex_entry *entry; moved < move_count; moved++) {
    const struct task *waiter = futex_first_waiter(kernel, source, FUTEX_ANY_BIT, &entry);
    if (!waiter || entry->turn > last_turn) break;
    if (waiter->futex.state != FUTEX_QUEUED) return -EINVAL;
    *entry = (struct futex_entry){target, ++kernel->futex_turns};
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
  int result = futex_find_key(task, first, &first_key) ?: futex_read(task, second, &second_key, &old);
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
  if (change >= COUNT_OF(changed)) return -ENOSYS;
  if (futex_write(task, second.address, changed[change])) return -EFAULT;
  if (comparison >= COUNT_OF(holds)) return -ENOSYS;

  int woken = wake(task->kernel, first_key, at_least_one(first_count), FUTEX_ANY_BIT);
  if (woken < 0 || !holds[comparison]) return woken;
  int more = wake(task->kernel, second_key, at_least_one(second_count), FUTEX_ANY_BIT);
  return more < 0 ? more : woken + more;
}
