/* Handlers: System V message queues and semaphores. */
#include "guest/kernel/ipc/messages.h"
#include "guest/kernel/ipc/semaphores.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/msg.h>
#include <sys/sem.h>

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

/* What msgctl and semctl share. An object's index, by which ipcs lists it, is its id. */

static int highest_index(const struct ipc_registry *registry) {
  return registry->objects ? registry->objects->id : 0;
}

/* `status` starts with the object's permissions. */
static int control(struct task *task, struct ipc_registry *registry, struct ipc_object *object, int command,
                   uint64_t address, void *status, size_t size) {
  struct address_space *space = task_space(task);
  if (command == IPC_STAT)
    return ipc_check_rights(object, task, IPC_READ) ?: user_write(space, address, status, size);
  if (command == IPC_SET) return user_read(space, address, status, size) ?: ipc_check_owner(object, task);
  if (command != IPC_RMID) return -EINVAL;
  if (ipc_check_owner(object, task)) return -EPERM;
  ipc_remove(task->kernel, registry, object);
  return 0;
}

SYSCALL_HANDLER(sys_msgget) { return messages_get(task, arg[0], arg[1]); }

SYSCALL_HANDLER(sys_msgsnd) {
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, arg[0]);
  return queue ? messages_send(task, queue, arg[1], arg[2], arg[3]) : ipc_missing(task);
}

SYSCALL_HANDLER(sys_msgrcv) {
  struct message_queue *queue = ipc_find(&task->kernel->message_queues, arg[0]);
  return queue ? messages_receive(task, queue, arg[1], arg[2], arg[3], arg[4]) : ipc_missing(task);
}

static int describe_queues(struct task *task, uint64_t address, bool tells_use) {
  const struct ipc_registry *registry = &task->kernel->message_queues;
  struct msginfo info = {
      .msgmax = MESSAGE_MAX_BYTES, .msgmnb = MESSAGE_QUEUE_BYTES, .msgmni = IPC_MAX_OBJECTS};
  for (const struct ipc_object *object = registry->objects; object && tells_use; object = object->next) {
    const struct message_counts *counts = &((const struct message_queue *)object)->counts;
    info.msgpool++;
    info.msgmap += counts->messages;
    info.msgtql += counts->bytes;
  }
  return user_write(task_space(task), address, &info, offsetof(struct msginfo, msgseg) + sizeof info.msgseg)
             ?: highest_index(registry);
}

SYSCALL_HANDLER(sys_msgctl) {
  struct ipc_registry *registry = &task->kernel->message_queues;
  int id = arg[0], command = arg[1] & ~GUEST_IPC_64;
  if (id >= 0 && (command == IPC_INFO || command == MSG_INFO))
    return describe_queues(task, arg[2], command == MSG_INFO);
  struct message_queue *queue = ipc_find(registry, id);
  if (!queue) return -EINVAL;
  struct guest_msqid_ds status = {queue->object.permissions, queue->send_time, queue->receive_time,
                                  queue->object.change_time, queue->counts,    {0}};
  if (command == MSG_STAT_ANY) return user_write(task_space(task), arg[2], &status, sizeof status) ?: id;
  int error = control(task, registry, &queue->object, command == MSG_STAT ? IPC_STAT : command, arg[2],
                      &status, sizeof status);
  if (error || command != IPC_SET) return error ?: command == MSG_STAT ? id : 0;
  if (status.counts.byte_limit > MESSAGE_QUEUE_BYTES &&
      !credentials_allow(&task->process->credentials, CAP_SYS_RESOURCE))
    return -EPERM;
  if (ipc_change_owner(&queue->object, task, &status.permissions)) return -EINVAL;
  queue->counts.byte_limit = status.counts.byte_limit;
  wait_wake(task->kernel, &queue->object);
  return 0;
}

SYSCALL_HANDLER(sys_semget) { return semaphores_get(task, arg[0], arg[1], arg[2]); }

SYSCALL_HANDLER(sys_semtimedop) {
  if (task->wait.retrying) return semaphores_retry(task);
  struct guest_sembuf operations[SEMAPHORE_MAX_OPERATIONS];
  uint32_t count = arg[2];
  uint64_t timeout = NEVER;
  if (!count || count > COUNT_OF(operations)) return count ? -E2BIG : -EINVAL;
  int result = user_read(task_space(task), arg[1], operations, count * sizeof *operations);
  if (!result && arg[3]) result = clock_read_timespec(task, arg[3], &timeout);
  if (result) return result;
  wait_timed_out(task, timeout);
  struct semaphore_set *set = ipc_find(&task->kernel->semaphore_sets, arg[0]);
  return set ? semaphores_operate(task, set, operations, count) : -EINVAL;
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
  semaphores_set_values(task, set, 0, set->count, values);
  return 0;
}

static int control_one(struct task *task, struct semaphore_set *set, int index, int command, uint32_t value) {
  if (index < 0 || index >= set->count) return -EINVAL;
  const struct semaphore *semaphore = &set->semaphores[index];
  switch (command) {
  case GETVAL: return semaphore->value;
  case GETPID: return semaphore->last_pid;
  case GETNCNT:
  case GETZCNT: return semaphores_waiters(set, index, command == GETZCNT);
  default: /* SETVAL */
    if (value > SEMAPHORE_MAX_VALUE) return -ERANGE;
    semaphores_set_values(task, set, index, 1, &(uint16_t){value});
    return 0;
  }
}

static int describe_sets(struct task *task, uint64_t address, bool tells_use) {
  const struct ipc_registry *registry = &task->kernel->semaphore_sets;
  struct seminfo info = {.semmni = IPC_MAX_OBJECTS,
                         .semmns = IPC_MAX_OBJECTS * SEMAPHORE_MAX_SET,
                         .semmsl = SEMAPHORE_MAX_SET,
                         .semopm = SEMAPHORE_MAX_OPERATIONS,
                         .semvmx = SEMAPHORE_MAX_VALUE,
                         .semaem = tells_use ? 0 : SEMAPHORE_MAX_VALUE};
  for (const struct ipc_object *object = registry->objects; object && tells_use; object = object->next) {
    info.semusz++;
    info.semaem += ((const struct semaphore_set *)object)->count;
  }
  return user_write(task_space(task), address, &info, sizeof info) ?: highest_index(registry);
}

SYSCALL_HANDLER(sys_semctl) {
  struct ipc_registry *registry = &task->kernel->semaphore_sets;
  int id = arg[0], command = arg[2] & ~GUEST_IPC_64;
  if (id >= 0 && (command == IPC_INFO || command == SEM_INFO))
    return describe_sets(task, arg[3], command == SEM_INFO);
  struct semaphore_set *set = ipc_find(registry, id);
  if (!set) return -EINVAL;
  struct ipc_object *object = &set->object;
  struct guest_semid_ds status = {
      object->permissions, set->operation_time, object->change_time, set->count, {0}};
  switch (command) {
  case GETALL: return ipc_check_rights(object, task, IPC_READ) ?: get_values(task, set, arg[3]);
  case SETALL: return ipc_check_rights(object, task, IPC_WRITE) ?: set_values(task, set, arg[3]);
  case GETVAL:
  case GETPID:
  case GETNCNT:
  case GETZCNT:
  case SETVAL:
    return ipc_check_rights(object, task, command == SETVAL ? IPC_WRITE : IPC_READ)
               ?: control_one(task, set, arg[1], command, arg[3]);
  case SEM_STAT_ANY: return user_write(task_space(task), arg[3], &status, sizeof status) ?: id;
  case SEM_STAT: return control(task, registry, object, IPC_STAT, arg[3], &status, sizeof status) ?: id;
  case IPC_SET:
    return control(task, registry, object, command, arg[3], &status, sizeof status)
               ?: ipc_change_owner(object, task, &status.permissions);
  default: return control(task, registry, object, command, arg[3], &status, sizeof status);
  }
}
