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
  int count;
  struct semaphore semaphores[];
};

int semaphores_get(struct task *task, int32_t key, int count, int flags);

/* Does all of the operations or none. It may block, until the call's deadline. */
int64_t semaphores_operate(struct task *task, struct semaphore_set *set,
                           const struct guest_sembuf *operations, int count);

void semaphores_set_value(struct task *task, struct semaphore_set *set, int index, uint16_t value);

/* How many tasks wait for a semaphore to be zero, or else for it to grow. */
int semaphores_waiters(const struct kernel *kernel, const struct semaphore *semaphore, bool for_zero);

/* Takes back what a dying process did under SEM_UNDO. */
void semaphores_undo(struct process *process);
