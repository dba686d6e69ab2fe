/* Handlers: users, groups and capabilities. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/capability.h>
#include <string.h>

static struct ids *user_of(struct task *task) { return &task->process->credentials.user; }
static struct ids *group_of(struct task *task) { return &task->process->credentials.group; }
static bool is_root(const struct task *task) { return credentials_privileged(&task->process->credentials); }

SYSCALL_HANDLER(sys_getuid) { return user_of(task)->real; }
SYSCALL_HANDLER(sys_geteuid) { return user_of(task)->effective; }
SYSCALL_HANDLER(sys_getgid) { return group_of(task)->real; }
SYSCALL_HANDLER(sys_getegid) { return group_of(task)->effective; }
SYSCALL_HANDLER(sys_setuid) { return ids_set(user_of(task), is_root(task), arg[0]); }
SYSCALL_HANDLER(sys_setgid) { return ids_set(group_of(task), is_root(task), arg[0]); }
SYSCALL_HANDLER(sys_setreuid) { return ids_set_real_effective(user_of(task), is_root(task), arg[0], arg[1]); }
SYSCALL_HANDLER(sys_setregid) {
  return ids_set_real_effective(group_of(task), is_root(task), arg[0], arg[1]);
}
SYSCALL_HANDLER(sys_setresuid) { return ids_set_all(user_of(task), is_root(task), arg[0], arg[1], arg[2]); }
SYSCALL_HANDLER(sys_setresgid) { return ids_set_all(group_of(task), is_root(task), arg[0], arg[1], arg[2]); }
SYSCALL_HANDLER(sys_setfsuid) { return ids_set_filesystem(user_of(task), is_root(task), arg[0]); }
SYSCALL_HANDLER(sys_setfsgid) { return ids_set_filesystem(group_of(task), is_root(task), arg[0]); }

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
  if (!is_root(task)) return -EPERM;
  if (count > MAX_GROUPS) return -EINVAL;
  if (user_read(task_space(task), arg[1], groups, count * sizeof *groups)) return -EFAULT;
  memcpy(credentials->groups, groups, count * sizeof *groups);
  credentials->group_count = count;
  return 0;
}

SYSCALL_HANDLER(sys_capget) {
  struct {
    uint32_t version;
    int32_t pid;
  } header;
  if (user_read(task_space(task), arg[0], &header, sizeof header)) return -EFAULT;
  bool narrow = header.version == _LINUX_CAPABILITY_VERSION_1;
  if (!narrow && header.version != _LINUX_CAPABILITY_VERSION_2 &&
      header.version != _LINUX_CAPABILITY_VERSION_3) {
    header.version = _LINUX_CAPABILITY_VERSION_3;
    return user_write(task_space(task), arg[0], &header, sizeof header) ?: arg[1] ? -EINVAL : 0;
  }
  const struct process *process = process_named(task, header.pid);
  if (!process) return -ESRCH;
  uint64_t held = credentials_privileged(&process->credentials) ? BIT(CAPABILITIES) - 1 : 0;
  const struct {
    uint32_t effective, permitted, inheritable;
  } halves[] = {{held, held, 0}, {held >> 32, held >> 32, 0}};
  return optional_write(task, arg[1], halves, narrow ? sizeof *halves : sizeof halves);
}
