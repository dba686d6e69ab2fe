/* Handlers: System V message queues and semaphores. */
#include "guest/kernel/ipc/messages.h"
#include "guest/kernel/ipc/semaphores.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/sem.h>

enum { GUEST_IPC_64 = 0x100 }; /* some C libraries add it to commands, though arm64 has no other layout */

struct guest_msqid_ds {
  struct guest_ipc_perm permissions;
  int64_t send_time, receive_time, change_time;
  struct message_counts counts;
  uint64_t unused[2];
};

struct guest_semid_ds {
  struct guest_ipc_perm permissions;
  int64_t operation_time, change_time;
  uint64_t count, unused[2];
};

SYSCALL_HANDLER(sys_msgget) { return messages_get(task, arg[0], arg[1]); }

SYSCALL_HANDLER(sys_msgsnd) {
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, arg[0]);
  return queue ? messages_send(task, queue, arg[1], arg[2], arg[3]) : ipc_missing(task);
}

SYSCALL_HANDLER(sys_msgrcv) {
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, arg[0]);
  return queue ? messages_receive(task, queue, arg[1], arg[2], arg[3], arg[4]) : ipc_missing(task);
}

SYSCALL_HANDLER(sys_msgctl) {
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, arg[0]);
  if (!queue) return -EINVAL;
  struct guest_msqid_ds status = {queue->object.permissions, queue->send_time, queue->receive_time,
                                  queue->object.change_time, queue->counts,    {0}};
  switch ((int)arg[1] & ~GUEST_IPC_64) {
  case IPC_STAT: return user_write(task_space(task), arg[2], &status, sizeof status);
  case IPC_RMID: ipc_remove(task->kernel, &task->kernel->message_queues, &queue->object); return 0;
  case IPC_SET:
    if (user_read(task_space(task), arg[2], &status, sizeof status)) return -EFAULT;
    if (status.counts.byte_limit > MESSAGE_QUEUE_BYTES &&
        !credentials_allow(&task->process->credentials, CAP_SYS_RESOURCE))
      return -EPERM;
    ipc_change_owner(&queue->object, task, &status.permissions);
    queue->counts.byte_limit = status.counts.byte_limit;
    wait_wake(task->kernel, &queue->object);
    return 0;
  default: return -EINVAL;
  }
}

SYSCALL_HANDLER(sys_semget) { return semaphores_get(task, arg[0], arg[1], arg[2]); }

SYSCALL_HANDLER(sys_semtimedop) {
  struct guest_sembuf operations[SEMAPHORE_MAX_OPERATIONS];
  uint32_t count = arg[2];
  uint64_t timeout = NEVER;
  if (!count || count > COUNT_OF(operations)) return count ? -E2BIG : -EINVAL;
  int result = user_read(task_space(task), arg[1], operations, count * sizeof *operations);
  if (!result && arg[3]) result = clock_read_timespec(task, arg[3], &timeout);
  if (result) return result;
  wait_timed_out(task, timeout);
  struct semaphore_set *set = ipc_find(&task->kernel->semaphore_sets, arg[0]);
  return set ? semaphores_operate(task, set, operations, count) : ipc_missing(task);
}

SYSCALL_HANDLER(sys_semop) { return sys_semtimedop(task, (uint64_t[6]){arg[0], arg[1], arg[2], 0}); }

static int get_values(struct task *task, const struct semaphore_set *set, uint64_t address) {
  uint16_t values[SEMAPHORE_MAX_SET];
  for (int i = 0; i < set->count; i++) values[i] = set->semaphores[i].value;
  return user_write(task_space(task), address, values, set->count * sizeof *values);
}

static int set_values(struct task *task, struct semaphore_set *set, uint64_t address) {
  uint16_t values[SEMAPHORE_MAX_SET];
  if (user_read(task_space(task), address, values, set->count * sizeof *values)) return -EFAULT;
  for (int i = 0; i < set->count; i++)
    if (values[i] > SEMAPHORE_MAX_VALUE) return -ERANGE;
  for (int i = 0; i < set->count; i++) semaphores_set_value(task, set, i, values[i]);
  return 0;
}

static int control_one(struct task *task, struct semaphore_set *set, int index, int command, uint32_t value) {
  if (index < 0 || index >= set->count) return -EINVAL;
  const struct semaphore *semaphore = &set->semaphores[index];
  switch (command) {
  case GETVAL: return semaphore->value;
  case GETPID: return semaphore->last_pid;
  case GETNCNT:
  case GETZCNT: return semaphores_waiters(task->kernel, semaphore, command == GETZCNT);
  case SETVAL:
    if (value > SEMAPHORE_MAX_VALUE) return -ERANGE;
    semaphores_set_value(task, set, index, value);
    return 0;
  default: return -EINVAL;
  }
}

SYSCALL_HANDLER(sys_semctl) {
  struct semaphore_set *set = ipc_find(&task->kernel->semaphore_sets, arg[0]);
  if (!set) return -EINVAL;
  struct guest_semid_ds status = {
      set->object.permissions, set->operation_time, set->object.change_time, set->count, {0}};
  int command = arg[2] & ~GUEST_IPC_64;
  switch (command) {
  case GETALL: return get_values(task, set, arg[3]);
  case SETALL: return set_values(task, set, arg[3]);
  case IPC_STAT: return user_write(task_space(task), arg[3], &status, sizeof status);
  case IPC_RMID: ipc_remove(task->kernel, &task->kernel->semaphore_sets, &set->object); return 0;
  case IPC_SET:
    if (user_read(task_space(task), arg[3], &status, sizeof status)) return -EFAULT;
    ipc_change_owner(&set->object, task, &status.permissions);
    return 0;
  default: return control_one(task, set, arg[1], command, arg[3]);
  }
}
