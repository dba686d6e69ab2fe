/* Status, permissions, owners, times and sizes. */
#include "guest/kernel/fs/attributes.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/regular.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

#include <unistd.h>

enum {
  LOOKUP_FLAGS = AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH,
  STAT_FLAGS = AT_NO_AUTOMOUNT | AT_STATX_SYNC_TYPE
};

static int find(struct task *task, int dirfd, uint64_t name, int flags, struct path *path) {
  if (flags & ~LOOKUP_FLAGS) return -EINVAL;
  int options =
      (flags & AT_SYMLINK_NOFOLLOW ? 0 : PATH_FOLLOW) | (flags & AT_EMPTY_PATH ? PATH_ALLOW_EMPTY : 0);
  return path_resolve_user(task, dirfd, name, options | PATH_MUST_EXIST, path);
}

static int find_open(struct task *task, int fd, struct path *path) {
  struct file *file = fd_file(task, fd);
  return file ? path_of_file(file, path) : -EBADF;
}

static int stat_at(struct task *task, const uint64_t arg[6], int flags, struct stat *status) {
  struct path path;
  int error = find(task, arg[0], arg[1], flags & ~STAT_FLAGS, &path);
  if (!error) attributes_stat(task, &path, status);
  return error;
}

SYSCALL_HANDLER(sys_newfstatat) {
  struct stat status;
  int error = stat_at(task, arg, arg[3], &status);
  return error ? error : put_stat(task, arg[2], &status);
}

SYSCALL_HANDLER(sys_statx) {
  struct stat status;
  bool is_valid = !(arg[3] & STATX__RESERVED) && (arg[2] & AT_STATX_SYNC_TYPE) != AT_STATX_SYNC_TYPE;
  int error = !is_valid ? -EINVAL : stat_at(task, arg, arg[2], &status);
  return error ? error : put_statx(task, arg[4], &status);
}

SYSCALL_HANDLER(sys_fstat) {
  struct file *file = fd_table_get(task->files, arg[0]);
  struct stat status;
  int error = file ? file_stat(file, task, &status) : -EBADF;
  return error ? error : put_stat(task, arg[1], &status);
}

static int report_file_system(struct task *task, const struct path *path, uint64_t address) {
  struct statfs system;
  int error = attributes_statfs(path, &system);
  return error ? error : put_statfs(task, address, &system);
}

SYSCALL_HANDLER(sys_statfs) {
  struct path path;
  int error = find(task, AT_FDCWD, arg[0], 0, &path);
  return error ? error : report_file_system(task, &path, arg[1]);
}

SYSCALL_HANDLER(sys_fstatfs) {
  struct file *file = fd_table_get(task->files, arg[0]);
  struct path path;
  int error = file ? path_of_file(file, &path) : -EBADF;
  return error ? error : report_file_system(task, &path, arg[1]);
}

static int check_access(struct task *task, const uint64_t arg[6], int flags) {
  int mode = arg[2];
  if (mode & ~(R_OK | W_OK | X_OK)) return -EINVAL;
  struct path path;
  int error = find(task, arg[0], arg[1], flags & ~AT_EACCESS, &path);
  return error ? error : attributes_access(&path, mode, flags & AT_EACCESS);
}

SYSCALL_HANDLER(sys_faccessat) { return check_access(task, arg, 0); }
SYSCALL_HANDLER(sys_faccessat2) { return check_access(task, arg, arg[3]); }

static int change_mode(struct task *task, const uint64_t arg[6], int flags) {
  struct path path;
  int error = find(task, arg[0], arg[1], flags, &path);
  return error ? error : attributes_set_mode(task, &path, arg[2]);
}

SYSCALL_HANDLER(sys_fchmodat) { return change_mode(task, arg, 0); }
SYSCALL_HANDLER(sys_fchmodat2) { return change_mode(task, arg, arg[3]); }

SYSCALL_HANDLER(sys_fchmod) {
  struct path path;
  int error = find_open(task, arg[0], &path);
  return error ? error : attributes_set_mode(task, &path, arg[1]);
}

SYSCALL_HANDLER(sys_fchownat) {
  struct path path;
  int error = find(task, arg[0], arg[1], arg[4], &path);
  return error ? error : attributes_set_owner(task, &path, arg[2], arg[3]);
}

SYSCALL_HANDLER(sys_fchown) {
  struct path path;
  int error = find_open(task, arg[0], &path);
  return error ? error : attributes_set_owner(task, &path, arg[1], arg[2]);
}

SYSCALL_HANDLER(sys_utimensat) {
  struct guest_timespec given[2] = {{0, UTIME_NOW}, {0, UTIME_NOW}};
  if (arg[2] && user_read(task_space(task), arg[2], given, sizeof given)) return -EFAULT;
  if (given[0].nanoseconds == UTIME_OMIT && given[1].nanoseconds == UTIME_OMIT) return 0;
  struct path path;
  bool names_file = arg[1] || (int)arg[0] == AT_FDCWD;
  if (!names_file && (int)arg[3]) return -EINVAL;
  int error = names_file ? find(task, arg[0], arg[1], arg[3], &path) : find_open(task, arg[0], &path);
  struct timespec times[2] = {{given[0].seconds, given[0].nanoseconds},
                              {given[1].seconds, given[1].nanoseconds}};
  return error ? error : attributes_set_times(task, &path, times);
}

SYSCALL_HANDLER(sys_truncate) {
  struct path path;
  struct file *file;
  int64_t error = (int64_t)arg[1] < 0 ? -EINVAL : find(task, AT_FDCWD, arg[0], 0, &path);
  if (error) return error;
  if (!S_ISREG(path.status.st_mode)) return S_ISDIR(path.status.st_mode) ? -EISDIR : -EINVAL;
  error = path_open(task, &path, O_WRONLY, 0, &file);
  if (error) return error;
  error = regular_truncate(file, task, (int64_t)arg[1]);
  file_release(file);
  return error;
}
