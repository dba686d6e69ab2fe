/* What futex.c and futex_lock.c share. */
#pragma once

#include "guest/kernel/task/task.h"

static inline bool futex_same_key(struct futex_key a, struct futex_key b) {
  return a.object == b.object && a.offset == b.offset;
}

/* They return 0, -EINVAL for a misaligned word, or -EFAULT. The last gives -EAGAIN for another value. */
int futex_find_key(const struct task *task, struct futex futex, struct futex_key *key);
int futex_read(struct task *task, struct futex futex, struct futex_key *key, uint32_t *word);
int futex_expect(struct task *task, struct futex_expectation word, struct futex_key *key);

int futex_write(struct task *task, uint64_t address, uint32_t word);

/* Makes the task the latest waiter for this word alone. */
void futex_enqueue(struct task *task, enum futex_state state, struct futex_key key);

/* The task that has waited longest for the word, or NULL. `entry` may be NULL. */
struct task *futex_first_waiter(const struct kernel *kernel, struct futex_key key, uint32_t bitset,
                                struct futex_entry **entry);

void futex_wake_waiter(struct task *waiter);
