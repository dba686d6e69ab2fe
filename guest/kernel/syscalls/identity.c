/* Handlers: users, groups and capabilities. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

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
SYSCALL_HANDLER(sys_setgid) { return ids_set(group_of(task), may_set_group(task), arg[0]); }
SYSCALL_HANDLER(sys_setregid) {
  return ids_set_real_effective(group_of(task), may_set_group(task), arg[0], arg[1]);
}
SYSCALL_HANDLER(sys_setresgid) {
  return ids_set_all(group_of(task), may_set_group(task), arg[0], arg[1], arg[2]);
}
SYSCALL_HANDLER(sys_setfsuid) { return ids_set_filesystem(user_of(task), may_set_user(task), arg[0]); }
SYSCALL_HANDLER(sys_setfsgid) { return ids_set_filesystem(group_of(task), may_set_group(task), arg[0]); }

static int user_changed(struct task *task, struct ids old, int result) {
  if (!result) credentials_after_user_change(&task->process->credentials, old);
  return result;
}

SYSCALL_HANDLER(sys_setuid) {
  struct ids old = *user_of(task);
  return user_changed(task, old, ids_set(user_of(task), may_set_user(task), arg[0]));
}

SYSCALL_HANDLER(sys_setreuid) {
  struct ids old = *user_of(task);
  return user_changed(task, old, ids_set_real_effective(user_of(task), may_set_user(task), arg[0], arg[1]));
}

SYSCALL_HANDLER(sys_setresuid) {
  struct ids old = *user_of(task);
  return user_changed(task, old, ids_set_all(user_of(task), may_set_user(task), arg[0], arg[1], arg[2]));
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

SYSCALL_HANDLER(sys_setgroups) {
  struct credentials *credentials = &task->process->credentials;
  uint32_t groups[MAX_GROUPS], count = arg[0];
  if (!may_set_group(task)) return -EPERM;
  if (count > MAX_GROUPS) return -EINVAL;
  if (user_read(task_space(task), arg[1], groups, count * sizeof *groups)) return -EFAULT;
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
  return credentials_set_capabilities(&task->process->credentials, wanted);
}
