/* Futexes. A waiter is a task that holds a key; there is no table beside the list of tasks. */
#pragma once

#include "guest/kernel/mm/space.h"

struct task;

struct futex_waiter {
  enum { FUTEX_IDLE, FUTEX_QUEUED, FUTEX_WOKEN } state;
  struct futex_key key;
  uint32_t bitset;
  uint64_t turn;
};

/* A guest's futex word. One that is not `shared` is known to its own address space alone. */
struct futex {
  uint64_t address;
  bool shared;
};

#define FUTEX_ANY_BIT UINT32_MAX

/* The first two may block, until the call's deadline. The others return how many tasks they woke or moved. */
int64_t futex_wait(struct task *task, struct futex futex, uint32_t expected, uint32_t bitset);
int64_t futex_lock_pi(struct task *task, struct futex futex, bool try_only);
int64_t futex_unlock_pi(struct task *task, struct futex futex);
int64_t futex_wake(struct task *task, struct futex futex, int count, uint32_t bitset);
int64_t futex_requeue(struct task *task, struct futex from, struct futex to, int wake_count, int move_count);
int64_t futex_wake_op(struct task *task, struct futex first, struct futex second, int first_count,
                      int second_count, uint32_t operation);

/* Marks the robust locks that a dying task holds, clears its thread id word, and wakes their waiters. */
void futex_release_task(struct task *task);
