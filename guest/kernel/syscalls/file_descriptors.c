/* Making, copying, controlling and closing descriptors. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/lock.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/pipe.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

SYSCALL_HANDLER(sys_openat) {
  int flags = open_flags_to_host(arg[2]);
  bool follows = !(flags & O_NOFOLLOW) && !(flags & O_CREAT && flags & O_EXCL);
  struct path path;
  int64_t error = path_resolve_user(task, arg[0], arg[1], follows ? PATH_FOLLOW : 0, &path);
  if (error) return error;
  if (fd_find_free(task, 0) < 0) return -EMFILE;
  struct file *file;
  error = path_open(task, &path, flags, arg[3] & ALLPERMS, &file);
  return error ? error : fd_install(task, file, flags);
}

SYSCALL_HANDLER(sys_memfd_create) {
  char name[250];
  int64_t length = user_read_string(task_space(task), arg[0], name, sizeof name);
  if (length < 0) return length == -ENAMETOOLONG ? -EINVAL : length;
  if ((unsigned)arg[1] & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING)) return -EINVAL;
  int host_fd = memfd_create(name, arg[1] | MFD_CLOEXEC);
  if (host_fd < 0) return host_error();
  char *shown = xasprintf("/memfd:%s (deleted)", name);
  struct file *file = host_file_create(task->kernel->fs, host_fd, O_RDWR, shown, true);
  free(shown);
  return fd_install(task, file, arg[1] & MFD_CLOEXEC ? O_CLOEXEC : 0);
}

SYSCALL_HANDLER(sys_pipe2) {
  int flags = arg[1];
  if (flags & ~(O_CLOEXEC | O_NONBLOCK)) return -EINVAL;
  struct file *ends[2];
  pipe_create(task->kernel->fs, flags, ends);
  return fd_install_pair(task, ends, flags, arg[0]);
}

SYSCALL_HANDLER(sys_close) { return fd_table_close(task->process->files, arg[0]); }

SYSCALL_HANDLER(sys_close_range) {
  uint32_t first = arg[0], last = arg[1], flags = arg[2];
  if (first > last || flags & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC)) return -EINVAL;
  if (flags & CLOSE_RANGE_UNSHARE) task->process->files = fd_table_unshare(task->process->files);
  struct fd_table *table = task->process->files;
  for (int fd = (int)min_u64(first, INT_MAX); (fd = fd_table_next(table, fd)) >= 0 && (uint32_t)fd <= last;
       fd++)
    if (flags & CLOSE_RANGE_CLOEXEC) fd_table_set_close_on_exec(table, fd, true);
    else fd_table_close(table, fd);
  return 0;
}

static int duplicate(struct task *task, struct file *file, int lowest, bool close_on_exec) {
  int fd = fd_find_free(task, lowest);
  if (fd >= 0) fd_table_put(task->process->files, fd, file_retain(file), close_on_exec);
  return fd;
}

SYSCALL_HANDLER(sys_dup) {
  struct file *file = fd_table_get(task->process->files, arg[0]);
  return file ? duplicate(task, file, 0, false) : -EBADF;
}

SYSCALL_HANDLER(sys_dup3) {
  int old = arg[0], new = arg[1], flags = arg[2];
  if (flags & ~O_CLOEXEC || old == new) return -EINVAL;
  struct file *file = fd_table_get(task->process->files, old);
  if (!file || new < 0 || new >= fd_limit(task)) return -EBADF;
  fd_table_put(task->process->files, new, file_retain(file), flags);
  return new;
}

static int64_t control_lock(struct task *task, struct file *file, int command, uint64_t address) {
  struct guest_flock lock;
  if (user_read(task_space(task), address, &lock, sizeof lock)) return -EFAULT;
  int64_t result = lock_range(task, file, command, &lock);
  if (result || (command != F_GETLK && command != F_OFD_GETLK)) return result;
  return user_write(task_space(task), address, &lock, sizeof lock);
}

static int64_t control_file(struct task *task, struct file *file, int command, uint64_t argument) {
  switch (command) {
  case F_SETFL: return file_set_flags(file, open_flags_to_host(argument));
  case F_GETLK:
  case F_SETLK:
  case F_SETLKW:
  case F_OFD_GETLK:
  case F_OFD_SETLK:
  case F_OFD_SETLKW: return control_lock(task, file, command, argument);
  case F_GETOWN: return file->owner;
  case F_SETOWN: file->owner = argument; return 0;
  case F_GETOWN_EX: {
    struct f_owner_ex owner = {file->owner < 0 ? F_OWNER_PGRP : F_OWNER_PID, (pid_t)labs(file->owner)};
    return user_write(task_space(task), argument, &owner, sizeof owner);
  }
  case F_GETPIPE_SZ: return pipe_is(file) ? pipe_capacity(file) : host_result(fcntl(file->host_fd, command));
  case F_SETPIPE_SZ:
    return pipe_is(file) ? pipe_resize(file, argument)
                         : host_result(fcntl(file->host_fd, command, (int)argument));
  case F_ADD_SEALS:
  case F_GET_SEALS:
    return file->host_fd < 0 ? -EINVAL : host_result(fcntl(file->host_fd, command, (int)argument));
  default: return -EINVAL;
  }
}

SYSCALL_HANDLER(sys_fcntl) {
  struct fd_table *table = task->process->files;
  int fd = arg[0], command = arg[1];
  struct file *file = file_held(task) ? file_held(task) : fd_table_get(table, fd);
  if (!file) return -EBADF;
  /* If the descriptor was closed while the call waited, nothing would ever drop the lock. */
  if (command == F_SETLKW && file != fd_table_get(table, fd)) return -EBADF;
  switch (command) {
  case F_DUPFD:
  case F_DUPFD_CLOEXEC:
    if ((uint32_t)arg[2] >= (uint32_t)fd_limit(task)) return -EINVAL;
    return duplicate(task, file, arg[2], command == F_DUPFD_CLOEXEC);
  case F_GETFD: return fd_table_closes_on_exec(table, fd) ? FD_CLOEXEC : 0;
  case F_SETFD: return fd_table_set_close_on_exec(table, fd, arg[2] & FD_CLOEXEC);
  case F_GETFL: {
    bool was_opened = *file->name == '/' && !(file->flags & O_PATH);
    return open_flags_to_guest(file->flags) | (was_opened ? GUEST_O_LARGEFILE : 0);
  }
  default: return file->flags & O_PATH ? -EBADF : control_file(task, file, command, arg[2]);
  }
}

SYSCALL_HANDLER(sys_flock) {
  struct file *file = fd_file(task, arg[0]);
  return file ? lock_whole(task, file, arg[1]) : -EBADF;
}

static int switch_flag(struct task *task, struct file *file, int flag, uint64_t address) {
  int32_t on;
  if (user_read(task_space(task), address, &on, sizeof on)) return -EFAULT;
  return file_set_flags(file, on ? file->flags | flag : file->flags & ~flag);
}

static int64_t report_unread(struct task *task, struct file *file, uint64_t address) {
  int64_t count = file->operations->unread ? file->operations->unread(file) : -ENOTTY;
  return count < 0 ? count
                   : user_write(task_space(task), address, &(int32_t){(int32_t)count}, sizeof(int32_t));
}

SYSCALL_HANDLER(sys_ioctl) {
  struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  uint32_t request = arg[1];
  switch (request) {
  case FIOCLEX:
  case FIONCLEX: return fd_table_set_close_on_exec(task->process->files, arg[0], request == FIOCLEX);
  case FIONBIO: return switch_flag(task, file, O_NONBLOCK, arg[2]);
  case FIOASYNC: return switch_flag(task, file, O_ASYNC, arg[2]);
  case FIONREAD: return report_unread(task, file, arg[2]);
  default: return file->operations->ioctl ? file->operations->ioctl(file, task, request, arg[2]) : -ENOTTY;
  }
}
