/* What System V semaphore sets and message queues share: keys, ids and owners. They are the guest's own, and
 * end with the run. */
#pragma once

#include "guest/kernel/task/task.h"

enum { GUEST_IPC_64 = 0x100 }; /* some C libraries add it to commands, though arm64 has no other layout */

struct guest_ipc_perm {
  int32_t key;
  uint32_t uid, gid, creator_uid, creator_gid, mode;
  uint64_t unused[3];
};

/* The first member of each kind's struct. Its address is also a channel, woken when it is removed. */
struct ipc_object {
  struct ipc_object *next;
  int id;
  struct guest_ipc_perm permissions;
  int64_t change_time;
  void (*empty)(struct ipc_object *object); /* frees what the kind has added */
};

struct ipc_registry {
  struct ipc_object *objects; /* newest first */
  int next_id;
};

/* The date, in seconds. */
int64_t ipc_time(const struct task *task);

/* The rules of semget and msgget. Returns 0 with the key's object, or with NULL if one is to be made. */
int ipc_look_up(const struct ipc_registry *registry, const struct task *task, int32_t key, int flags,
                struct ipc_object **found);

/* `size` zeroed bytes that start with the new object. */
void *ipc_create(struct ipc_registry *registry, const struct task *task, int32_t key, int flags, size_t size);

void *ipc_find(const struct ipc_registry *registry, int id);

/* The error for an id that ipc_find does not know: EIDRM if the call has been waiting on it. */
int ipc_missing(const struct task *task);

enum { IPC_MAX_OBJECTS = 32000, IPC_READ = 4, IPC_WRITE = 2 };

/* Whether the task has these rights, which are a mode's lowest three bits: 0 or -EACCES. */
int ipc_check_rights(const struct ipc_object *object, const struct task *task, unsigned rights);

/* Whether it may use IPC_SET and IPC_RMID: 0 or -EPERM. */
int ipc_check_owner(const struct ipc_object *object, const struct task *task);

/* IPC_SET and IPC_RMID. */
int ipc_change_owner(struct ipc_object *object, const struct task *task, const struct guest_ipc_perm *wanted);
void ipc_remove(struct kernel *kernel, struct ipc_registry *registry, struct ipc_object *object);

void ipc_remove_all(struct kernel *kernel);
