/* Handlers: users, groups and capabilities. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

#include <stdlib.h>
#include <string.h>

struct guest_capability_half {
  uint32_t effective, permitted, inheritable;
};

static struct ids *user_of(struct task *task) { return &task->process->credentials.user; }
static struct ids *group_of(struct task *task) { return &task->process->credentials.group; }
static bool may_set_user(const struct task *task) {
  return credentials_allow(&task->process->credentials, CAP_SETUID);
}
static bool may_set_group(const struct task *task) {
  return credentials_allow(&task->process->credentials, CAP_SETGID);
}

SYSCALL_HANDLER(sys_getuid) { return user_of(task)->real; }
SYSCALL_HANDLER(sys_geteuid) { return user_of(task)->effective; }
SYSCALL_HANDLER(sys_getgid) { return group_of(task)->real; }
SYSCALL_HANDLER(sys_getegid) { return group_of(task)->effective; }

static bool acts_alike(struct ids a, struct ids b) {
  return a.effective == b.effective && a.filesystem == b.filesystem;
}

/* Gives the process `ids` for its user or its group, unless `error` says that it may not have them. */
static int change(struct task *task, struct ids *own, const struct ids *ids, int error) {
  struct process *process = task->process;
  if (error) return error;
  struct ids old = *own;
  *own = *ids;
  if (own == user_of(task)) credentials_after_user_change(&process->credentials, old);
  limits_apply_to_space(process);
  if (acts_alike(old, *ids)) return 0;
  process->undumpable = true;
  process->parent_death_signal = 0;
  return 0;
}

static int set_one(struct task *task, struct ids *own, bool privileged, const uint64_t arg[6]) {
  struct ids ids = *own;
  return change(task, own, &ids, ids_set(&ids, privileged, arg[0]));
}

static int set_two(struct task *task, struct ids *own, bool privileged, const uint64_t arg[6]) {
  struct ids ids = *own;
  return change(task, own, &ids, ids_set_real_effective(&ids, privileged, arg[0], arg[1]));
}

static int set_three(struct task *task, struct ids *own, bool privileged, const uint64_t arg[6]) {
  struct ids ids = *own;
  return change(task, own, &ids, ids_set_all(&ids, privileged, arg[0], arg[1], arg[2]));
}

/* It tells of no error, and always returns the old id. */
static uint32_t set_filesystem(struct task *task, struct ids *own, bool privileged, uint32_t id) {
  struct ids ids = *own;
  uint32_t old = ids_set_filesystem(&ids, privileged, id);
  change(task, own, &ids, 0);
  return old;
}

SYSCALL_HANDLER(sys_setuid) { return set_one(task, user_of(task), may_set_user(task), arg); }
SYSCALL_HANDLER(sys_setgid) { return set_one(task, group_of(task), may_set_group(task), arg); }
SYSCALL_HANDLER(sys_setreuid) { return set_two(task, user_of(task), may_set_user(task), arg); }
SYSCALL_HANDLER(sys_setregid) { return set_two(task, group_of(task), may_set_group(task), arg); }
SYSCALL_HANDLER(sys_setresuid) { return set_three(task, user_of(task), may_set_user(task), arg); }
SYSCALL_HANDLER(sys_setresgid) { return set_three(task, group_of(task), may_set_group(task), arg); }
SYSCALL_HANDLER(sys_setfsgid) { return set_filesystem(task, group_of(task), may_set_group(task), arg[0]); }

SYSCALL_HANDLER(sys_setfsuid) {
  uint32_t old = set_filesystem(task, user_of(task), may_set_user(task), arg[0]);
  credentials_after_setfsuid(&task->process->credentials, old);
  return old;
}

static int write_ids(struct task *task, const struct ids *ids, const uint64_t addresses[3]) {
  const uint32_t values[] = {ids->real, ids->effective, ids->saved};
  for (size_t i = 0; i < COUNT_OF(values); i++)
    if (user_write(task_space(task), addresses[i], &values[i], sizeof *values)) return -EFAULT;
  return 0;
}

SYSCALL_HANDLER(sys_getresuid) { return write_ids(task, user_of(task), arg); }
SYSCALL_HANDLER(sys_getresgid) { return write_ids(task, group_of(task), arg); }

SYSCALL_HANDLER(sys_getgroups) {
  const struct credentials *credentials = &task->process->credentials;
  int room = arg[0], count = credentials->group_count;
  if (!room) return count;
  if (room < count) return -EINVAL;
  return user_write(task_space(task), arg[1], credentials->groups, count * sizeof(uint32_t)) ?: count;
}

static int compare_ids(const void *left, const void *right) {
  uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
  return (a > b) - (a < b);
}

SYSCALL_HANDLER(sys_setgroups) {
  struct credentials *credentials = &task->process->credentials;
  uint32_t groups[MAX_GROUPS], count = arg[0];
  if (!may_set_group(task)) return -EPERM;
  if (count > MAX_GROUPS) return -EINVAL;
  if (user_read(task_space(task), arg[1], groups, count * sizeof *groups)) return -EFAULT;
  qsort(groups, count, sizeof *groups, compare_ids);
  if (count && groups[count - 1] == ID_UNCHANGED) return -EINVAL;
  memcpy(credentials->groups, groups, count * sizeof *groups);
  credentials->group_count = count;
  return 0;
}

/* Returns how many bytes of data the header's version has. For one that is unknown, it stores the latest. */
static int read_capability_header(struct task *task, uint64_t address, const struct process **process) {
  struct __user_cap_header_struct header;
  if (user_read(task_space(task), address, &header, sizeof header)) return -EFAULT;
  bool narrow = header.version == _LINUX_CAPABILITY_VERSION_1;
  if (!narrow && header.version != _LINUX_CAPABILITY_VERSION_2 &&
      header.version != _LINUX_CAPABILITY_VERSION_3) {
    header.version = _LINUX_CAPABILITY_VERSION_3;
    return user_write(task_space(task), address, &header, sizeof header) ? -EFAULT : -EINVAL;
  }
  if (header.pid < 0) return -EINVAL;
  *process = process_named(task, header.pid);
  return *process ? (narrow ? 1 : 2) * (int)sizeof(struct guest_capability_half) : -ESRCH;
}

SYSCALL_HANDLER(sys_capget) {
  const struct process *process;
  int size = read_capability_header(task, arg[0], &process);
  if (size < 0) return size == -EINVAL && !arg[1] ? 0 : size;
  struct capabilities held = process->credentials.capabilities;
  const struct guest_capability_half halves[] = {
      {held.effective, held.permitted, held.inheritable},
      {held.effective >> 32, held.permitted >> 32, held.inheritable >> 32}};
  return optional_write(task, arg[1], halves, size);
}

SYSCALL_HANDLER(sys_capset) {
  const struct process *process;
  struct guest_capability_half halves[2] = {0}, *low = &halves[0], *high = &halves[1];
  int size = read_capability_header(task, arg[0], &process);
  if (size < 0) return size;
  if (process != task->process) return -EPERM;
  if (user_read(task_space(task), arg[1], halves, size)) return -EFAULT;
  struct capabilities wanted = {(uint64_t)high->effective << 32 | low->effective,
                                (uint64_t)high->permitted << 32 | low->permitted,
                                (uint64_t)high->inheritable << 32 | low->inheritable};
  int result = credentials_set_capabilities(&task->process->credentials, wanted);
  limits_apply_to_space(task->process);
  return result;
}
