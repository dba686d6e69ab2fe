/* Handlers: System V shared memory. */
#include "guest/kernel/ipc/object.h"
#include "guest/kernel/mm/shm.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/shm.h>

struct guest_shminfo {
  uint64_t largest, smallest, most_segments, most_attachments, most_pages, unused[4];
};

struct guest_shm_info {
  uint64_t segments, pages, resident_pages, swapped_pages, unused[2];
};

static struct shm_caller caller_of(const struct task *task) {
  const struct credentials *own = &task->process->credentials;
  return (struct shm_caller){.pid = task->process->pid,
                             .uid = own->user.effective,
                             .gid = own->group.effective,
                             .groups = own->groups,
                             .group_count = own->group_count,
                             .time = ipc_time(task),
                             .privileged = credentials_allow(own, CAP_IPC_OWNER)};
}

SYSCALL_HANDLER(sys_shmget) {
  struct shm_caller caller = caller_of(task);
  return shm_get(task->kernel->memory, &caller, arg[0], arg[1], arg[2]);
}

SYSCALL_HANDLER(sys_shmat) {
  struct shm_caller caller = caller_of(task);
  return shm_attach(task_space(task), &caller, arg[0], arg[1], arg[2]);
}

SYSCALL_HANDLER(sys_shmdt) {
  struct shm_caller caller = caller_of(task);
  return shm_detach(task_space(task), &caller, arg[0]);
}

/* A segment's index, by which ipcs lists it, is its id. */
static int describe_all(struct task *task, uint64_t address, bool tells_use) {
  struct shm_totals totals = shm_totals(task->kernel->memory);
  struct guest_shm_info use = {.segments = totals.segments, .pages = totals.pages};
  struct guest_shminfo limits = {.largest = SPACE_END,
                                 .smallest = 1,
                                 .most_segments = SHM_MAX_SEGMENTS,
                                 .most_attachments = SHM_MAX_SEGMENTS,
                                 .most_pages = SHM_MAX_SEGMENTS * page_of(SPACE_END)};
  int failure = tells_use ? user_write(task_space(task), address, &use, sizeof use)
                          : user_write(task_space(task), address, &limits, sizeof limits);
  return failure ?: totals.highest_id;
}

static int describe(struct task *task, struct shm_caller caller, int id, uint64_t address) {
  struct segment_status status;
  return shm_status(task->kernel->memory, &caller, id, &status)
             ?: user_write(task_space(task), address, &status, sizeof status);
}

SYSCALL_HANDLER(sys_shmctl) {
  struct memory *memory = task->kernel->memory;
  struct shm_caller caller = caller_of(task);
  struct segment_status status;
  int id = arg[0];
  if (id < 0) return -EINVAL;
  switch ((int)arg[1] & ~GUEST_IPC_64) {
  case IPC_INFO: return describe_all(task, arg[2], false);
  case SHM_INFO: return describe_all(task, arg[2], true);
  case IPC_STAT: return describe(task, caller, id, arg[2]);
  case SHM_STAT: return describe(task, caller, id, arg[2]) ?: id;
  case SHM_STAT_ANY: return describe(task, (struct shm_caller){.privileged = true}, id, arg[2]) ?: id;
  case IPC_SET:
    return user_read(task_space(task), arg[2], &status, sizeof status)
               ?: shm_change(memory, &caller, id, &status);
  case IPC_RMID: return shm_remove(memory, &caller, id);
  case SHM_LOCK: return shm_lock(task_space(task), &caller, id, true);
  case SHM_UNLOCK: return shm_lock(task_space(task), &caller, id, false);
  default: return -EINVAL;
  }
}
