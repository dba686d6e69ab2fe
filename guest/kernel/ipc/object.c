#include "guest/kernel/state.h"

#include <stdlib.h>
#include <sys/ipc.h>

enum { MAX_OBJECTS = 32000, PERMISSION_BITS = 0777 };

int64_t ipc_time(const struct task *task) { return clock_to_timespec(clock_realtime(task->kernel)).seconds; }

int ipc_look_up(const struct ipc_registry *registry, int32_t key, int flags, struct ipc_object **found) {
  int count = 0;
  for (*found = registry->objects; *found; *found = (*found)->next, count++)
    if (key != IPC_PRIVATE && (*found)->permissions.key == key)
      return flags & IPC_CREAT && flags & IPC_EXCL ? -EEXIST : 0;
  if (key != IPC_PRIVATE && !(flags & IPC_CREAT)) return -ENOENT;
  return count == MAX_OBJECTS || registry->next_id == INT32_MAX ? -ENOSPC : 0;
}

void *ipc_create(struct ipc_registry *registry, const struct task *task, int32_t key, int flags,
                 size_t size) {
  uint32_t uid = task->process->credentials.user.effective, gid = task->process->credentials.group.effective;
  struct ipc_object *object = xcalloc(1, size);
  *object = (struct ipc_object){.next = registry->objects,
                                .id = registry->next_id++,
                                .permissions = {key, uid, gid, uid, gid, flags & PERMISSION_BITS, {0}},
                                .change_time = ipc_time(task)};
  return registry->objects = object;
}

void *ipc_find(const struct ipc_registry *registry, int id) {
  struct ipc_object *object = registry->objects;
  while (object && object->id != id) object = object->next;
  return object;
}

int ipc_missing(const struct task *task) { return task->wait.retrying ? -EIDRM : -EINVAL; }

void ipc_change_owner(struct ipc_object *object, const struct task *task,
                      const struct guest_ipc_perm *wanted) {
  object->permissions.uid = wanted->uid;
  object->permissions.gid = wanted->gid;
  object->permissions.mode = wanted->mode & PERMISSION_BITS;
  object->change_time = ipc_time(task);
}

void ipc_remove(struct kernel *kernel, struct ipc_registry *registry, struct ipc_object *object) {
  struct ipc_object **link = &registry->objects;
  while (*link != object) link = &(*link)->next;
  *link = object->next;
  wait_wake(kernel, object);
  object->empty(object);
  free(object);
}

void ipc_remove_all(struct kernel *kernel) {
  while (kernel->semaphore_sets.objects)
    ipc_remove(kernel, &kernel->semaphore_sets, kernel->semaphore_sets.objects);
  while (kernel->message_queues.objects)
    ipc_remove(kernel, &kernel->message_queues, kernel->message_queues.objects);
}
