/* System V semaphores. */
#pragma once

#include "guest/kernel/ipc/object.h"

enum { SEMAPHORE_MAX_VALUE = 32767, SEMAPHORE_MAX_OPERATIONS = 500, SEMAPHORE_MAX_SET = 32000 };

struct guest_sembuf {
  uint16_t index;
  int16_t change, flags;
};

struct semaphore {
  uint16_t value;
  int last_pid;
};

struct semaphore_set {
  struct ipc_object object;
  int64_t operation_time;
  struct semaphore_undo *undos;
  struct semaphore_request *requests; /* of the tasks that wait, oldest first */
  int count;
  struct semaphore semaphores[];
};

int semaphores_get(struct task *task, int32_t key, int count, int flags);

/* Does all of the operations or none. It may block, until the call's deadline. */
int64_t semaphores_operate(struct task *task, struct semaphore_set *set,
                           const struct guest_sembuf *operations, int count);

/* The same call again, after it has blocked. Its set may have gone. */
int64_t semaphores_retry(struct task *task);

/* Sets `count` values, from index `first` on. */
void semaphores_set_values(struct task *task, struct semaphore_set *set, int first, int count,
                           const uint16_t *values);

/* How many tasks wait for a semaphore to be zero, or else for it to grow. */
int semaphores_waiters(const struct semaphore_set *set, int index, bool for_zero);

/* Takes back what a process did under SEM_UNDO, unless another still shares its list through CLONE_SYSVSEM.
 * It is left with an empty list of its own. */
void semaphores_undo(struct process *process);
