/* Extended attributes, which the host keeps. Each call names its file by path, by link or by descriptor. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/xattr.h>

enum naming { BY_PATH, BY_LINK, BY_DESCRIPTOR };

struct attribute {
  struct path path;
  char name[XATTR_NAME_MAX + 1];
};

static int find_file(struct task *task, uint64_t argument, enum naming naming, struct path *path) {
  int error;
  if (naming == BY_DESCRIPTOR) {
    struct file *file = fd_file(task, argument);
    error = file ? path_of_file(file, path) : -EBADF;
  } else {
    error = path_resolve_user(task, AT_FDCWD, argument,
                              PATH_MUST_EXIST | (naming == BY_PATH ? PATH_FOLLOW : 0), path);
  }
  return error ? error : *path->host ? 0 : -EOPNOTSUPP;
}

static int find_attribute(struct task *task, const uint64_t arg[6], enum naming naming,
                          struct attribute *attribute) {
  int64_t length = user_read_string(task_space(task), arg[1], attribute->name, sizeof attribute->name);
  if (length < 0) return length == -ENAMETOOLONG ? -ERANGE : (int)length;
  return find_file(task, arg[0], naming, &attribute->path);
}

/* A size of 0 asks only how much room is needed. */
static int64_t deliver(struct task *task, int64_t result, uint64_t address, size_t size) {
  if (result < 0) return host_error();
  return size && user_write(task_space(task), address, task->kernel->fs->buffer, result) ? -EFAULT : result;
}

static int64_t get(struct task *task, const uint64_t arg[6], enum naming naming) {
  struct attribute it;
  int error = find_attribute(task, arg, naming, &it);
  if (error) return error;
  size_t size = min_u64(arg[3], XATTR_SIZE_MAX);
  int64_t result =
      (it.path.file ? getxattr : lgetxattr)(it.path.host, it.name, task->kernel->fs->buffer, size);
  return deliver(task, result, arg[2], size);
}

static int64_t set(struct task *task, const uint64_t arg[6], enum naming naming) {
  struct attribute it;
  uint8_t *value = task->kernel->fs->buffer;
  int error = arg[3] > XATTR_SIZE_MAX ? -E2BIG : find_attribute(task, arg, naming, &it);
  if (!error) error = user_read(task_space(task), arg[2], value, arg[3]);
  return error ? error
               : host_result(
                     (it.path.file ? setxattr : lsetxattr)(it.path.host, it.name, value, arg[3], arg[4]));
}

static int64_t drop(struct task *task, const uint64_t arg[6], enum naming naming) {
  struct attribute it;
  int error = find_attribute(task, arg, naming, &it);
  return error ? error : host_result((it.path.file ? removexattr : lremovexattr)(it.path.host, it.name));
}

static int64_t list(struct task *task, const uint64_t arg[6], enum naming naming) {
  struct path path;
  int error = find_file(task, arg[0], naming, &path);
  if (error) return error;
  size_t size = min_u64(arg[2], XATTR_LIST_MAX);
  int64_t result = (path.file ? listxattr : llistxattr)(path.host, (char *)task->kernel->fs->buffer, size);
  return deliver(task, result, arg[1], size);
}

SYSCALL_HANDLER(sys_getxattr) { return get(task, arg, BY_PATH); }
SYSCALL_HANDLER(sys_lgetxattr) { return get(task, arg, BY_LINK); }
SYSCALL_HANDLER(sys_fgetxattr) { return get(task, arg, BY_DESCRIPTOR); }
SYSCALL_HANDLER(sys_setxattr) { return set(task, arg, BY_PATH); }
SYSCALL_HANDLER(sys_lsetxattr) { return set(task, arg, BY_LINK); }
SYSCALL_HANDLER(sys_fsetxattr) { return set(task, arg, BY_DESCRIPTOR); }
SYSCALL_HANDLER(sys_removexattr) { return drop(task, arg, BY_PATH); }
SYSCALL_HANDLER(sys_lremovexattr) { return drop(task, arg, BY_LINK); }
SYSCALL_HANDLER(sys_fremovexattr) { return drop(task, arg, BY_DESCRIPTOR); }
SYSCALL_HANDLER(sys_listxattr) { return list(task, arg, BY_PATH); }
SYSCALL_HANDLER(sys_llistxattr) { return list(task, arg, BY_LINK); }
SYSCALL_HANDLER(sys_flistxattr) { return list(task, arg, BY_DESCRIPTOR); }
