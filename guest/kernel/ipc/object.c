#include "guest/kernel/state.h"

#include <stdlib.h>
#include <sys/ipc.h>

enum { PERMISSION_BITS = 0777 };

int64_t ipc_time(const struct task *task) { return clock_to_timespec(clock_realtime(task->kernel)).seconds; }

int ipc_check_rights(const struct ipc_object *object, const struct task *task, unsigned rights) {
  const struct credentials *own = &task->process->credentials;
  const struct guest_ipc_perm *permissions = &object->permissions;
  unsigned granted = permissions->mode;
  if (own->user.effective == permissions->uid || own->user.effective == permissions->creator_uid)
    granted >>= 6;
  else if (credentials_in_group(own, permissions->gid) || credentials_in_group(own, permissions->creator_gid))
    granted >>= 3;
  return rights & ~granted && !credentials_allow(own, CAP_IPC_OWNER) ? -EACCES : 0;
}

int ipc_check_owner(const struct ipc_object *object, const struct task *task) {
  const struct credentials *own = &task->process->credentials;
  uint32_t user = own->user.effective;
  return user == object->permissions.uid || user == object->permissions.creator_uid ||
                 credentials_allow(own, CAP_SYS_ADMIN)
             ? 0
             : -EPERM;
}

int ipc_look_up(const struct ipc_registry *registry, const struct task *task, int32_t key, int flags,
                struct ipc_object **found) {
  int count = 0;
  for (*found = registry->objects; *found; *found = (*found)->next, count++)
    if (key != IPC_PRIVATE && (*found)->permissions.key == key)
      return flags & IPC_CREAT && flags & IPC_EXCL
                 ? -EEXIST
                 : ipc_check_rights(*found, task, (flags >> 6 | flags >> 3 | flags) & 7);
  if (key != IPC_PRIVATE && !(flags & IPC_CREAT)) return -ENOENT;
  return count == IPC_MAX_OBJECTS || registry->next_id == INT32_MAX ? -ENOSPC : 0;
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

int ipc_change_owner(struct ipc_object *object, const struct task *task,
                     const struct guest_ipc_perm *wanted) {
  if (wanted->uid == ID_UNCHANGED || wanted->gid == ID_UNCHANGED) return -EINVAL;
  object->permissions.uid = wanted->uid;
  object->permissions.gid = wanted->gid;
  object->permissions.mode = wanted->mode & PERMISSION_BITS;
  object->change_time = ipc_time(task);
  return 0;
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
