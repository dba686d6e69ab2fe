/* Futexes. A waiter is a task that holds keys; there is no table beside the list of tasks. */
#pragma once

#include "guest/kernel/mm/space.h"

struct kernel;
struct task;

/* A guest's futex word. One that is not `shared` is known to its own address space alone. */
struct futex {
  uint64_t address;
  bool shared;
};

#define FUTEX_ANY_BIT UINT32_MAX

enum futex_state {
  FUTEX_IDLE,
  FUTEX_QUEUED,
  FUTEX_AWAITS_REQUEUE, /* to `lock`, and may be woken in no other way */
  FUTEX_AWAITS_LOCK,
  FUTEX_WOKEN /* and, if it waited for a lock, its owner */
};

struct futex_waiter {
  enum futex_state state;
  struct futex_entry {
    struct futex_key key;
    uint64_t turn;
  } * entries; /* one for each word */
  unsigned count, capacity, woken_by;
  uint32_t bitset;

  /* For a priority-inheriting lock. */
  uint64_t lock;
  struct futex_key lock_key;
  int owner;
};

struct futex_expectation {
  struct futex futex;
  uint32_t value;
};

/* Blocks until one of the words is woken, and returns its index; or until the call's deadline. The words are
 * not read again when the call is retried. `restarts` says whether SA_RESTART applies. */
int64_t futex_wait(struct task *task, const struct futex_expectation *words, unsigned count, uint32_t bitset,
                   bool restarts);

/* These return how many tasks they woke or moved. `expected` may be NULL. */
int64_t futex_wake(struct task *task, struct futex futex, int count, uint32_t bitset);
int64_t futex_requeue(struct task *task, struct futex from, struct futex to, int wake_count, int move_count,
                      const uint32_t *expected);
int64_t futex_wake_op(struct task *task, struct futex first, struct futex second, int first_count,
                      int second_count, uint32_t operation);

/* Priority-inheriting locks, in futex_lock.c. The word holds its owner's id. The first two may block. */
int64_t futex_lock_pi(struct task *task, struct futex futex, bool try_only);
int64_t futex_wait_requeue_pi(struct task *task, struct futex_expectation word, struct futex lock);
int64_t futex_unlock_pi(struct task *task, struct futex futex);
int64_t futex_requeue_pi(struct task *task, struct futex_expectation from, struct futex lock, int move_count);

/* Passes on the locks that a dying task holds, clears its thread id word, and wakes their waiters. */
void futex_release_task(struct task *task);
