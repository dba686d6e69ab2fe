/* Copying, controlling and closing descriptors. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/lock.h"
#include "guest/kernel/fs/owner.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/pipe.h"
#include "guest/kernel/fs/types/regular.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { GUEST_F_DUPFD_QUERY = 1027 };

SYSCALL_HANDLER(sys_close) { return fd_table_close(task->files, arg[0]); }

SYSCALL_HANDLER(sys_close_range) {
  uint32_t first = arg[0], last = arg[1], flags = arg[2];
  if (first > last || flags & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC)) return -EINVAL;
  if (flags & CLOSE_RANGE_UNSHARE) task->files = fd_table_unshare(task->files);
  struct fd_table *table = task->files;
  for (int fd = (int)min_u64(first, INT_MAX); (fd = fd_table_next(table, fd)) >= 0 && (uint32_t)fd <= last;
       fd++)
    if (flags & CLOSE_RANGE_CLOEXEC) fd_table_set_close_on_exec(table, fd, true);
    else fd_table_close(table, fd);
  return 0;
}

static int duplicate(struct task *task, struct file *file, int lowest, bool close_on_exec) {
  int fd = fd_find_free(task, lowest);
  if (fd >= 0) fd_table_put(task->files, fd, file_retain(file), close_on_exec);
  return fd;
}

SYSCALL_HANDLER(sys_dup) {
  struct file *file = fd_table_get(task->files, arg[0]);
  return file ? duplicate(task, file, 0, false) : -EBADF;
}

SYSCALL_HANDLER(sys_dup3) {
  int old = arg[0], new = arg[1], flags = arg[2];
  if (flags & ~O_CLOEXEC || old == new) return -EINVAL;
  struct file *file = fd_table_get(task->files, old);
  if (!file || new < 0 || new >= fd_limit(task)) return -EBADF;
  fd_table_put(task->files, new, file_retain(file), flags);
  return new;
}

static int64_t control_lock(struct task *task, struct file *file, int command, uint64_t address) {
  struct guest_flock lock;
  if (user_read(task_space(task), address, &lock, sizeof lock)) return -EFAULT;
  int64_t result = lock_range(task, file, command, &lock);
  if (result || (command != F_GETLK && command != F_OFD_GETLK)) return result;
  return user_write(task_space(task), address, &lock, sizeof lock);
}

static int64_t control_owner(struct task *task, struct file *file, int command, uint64_t argument) {
  struct f_owner_ex owner = {file->owner.type, owner_id(file)};
  int number = argument;
  switch (command) {
  case F_GETOWN: return owner.type == F_OWNER_PGRP ? -owner.pid : owner.pid;
  case F_SETOWN:
    return number == INT_MIN ? -EINVAL
                             : owner_set(file, number < 0 ? F_OWNER_PGRP : F_OWNER_PID, abs(number));
  case F_GETOWN_EX: return user_write(task_space(task), argument, &owner, sizeof owner);
  case F_SETOWN_EX:
    return user_read(task_space(task), argument, &owner, sizeof owner)
               ?: owner_set(file, owner.type, owner.pid);
  case F_GETSIG: return file->owner.signal;
  case F_SETSIG:
    if (number < 0 || number > SIGNAL_COUNT) return -EINVAL;
    file->owner.signal = number;
    return 0;
  default: return -EINVAL;
  }
}

static int set_flags(struct file *file, int fd, int flags) {
  if (flags & ~file->flags & O_ASYNC) file->owner.fd = fd;
  return file_set_flags(file, flags);
}

static int64_t control_file(struct task *task, struct file *file, int command, uint64_t argument) {
  switch (command) {
  case F_GETLK:
  case F_SETLK:
  case F_SETLKW:
  case F_OFD_GETLK:
  case F_OFD_SETLK:
  case F_OFD_SETLKW: return control_lock(task, file, command, argument);
  case F_GETLEASE: return F_UNLCK;
  case F_GETPIPE_SZ: return pipe_is(file) ? pipe_capacity(file) : host_result(fcntl(file->host_fd, command));
  case F_SETPIPE_SZ:
    return pipe_is(file) ? pipe_resize(file, argument)
                         : host_result(fcntl(file->host_fd, command, (int)argument));
  case F_ADD_SEALS: return regular_add_seals(file, argument);
  case F_GET_SEALS: return file->inode && fcntl(file->host_fd, command) >= 0 ? file_seals(file) : -EINVAL;
  default: return control_owner(task, file, command, argument);
  }
}

SYSCALL_HANDLER(sys_fcntl) {
  struct fd_table *table = task->files;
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
  case GUEST_F_DUPFD_QUERY: return fd_table_get(table, arg[2]) ? fd_table_get(table, arg[2]) == file : -EBADF;
  case F_GETFD: return fd_table_closes_on_exec(table, fd) ? FD_CLOEXEC : 0;
  case F_SETFD: return fd_table_set_close_on_exec(table, fd, arg[2] & FD_CLOEXEC);
  case F_GETFL: {
    bool was_opened = *file->name == '/' && !(file->flags & O_PATH);
    return open_flags_to_guest(file->flags) | (was_opened ? GUEST_O_LARGEFILE : 0);
  }
  case F_SETFL: return file->flags & O_PATH ? -EBADF : set_flags(file, fd, open_flags_to_host(arg[2]));
  default: return file->flags & O_PATH ? -EBADF : control_file(task, file, command, arg[2]);
  }
}

SYSCALL_HANDLER(sys_flock) {
  struct file *file = fd_file(task, arg[0]);
  return file ? lock_whole(task, file, arg[1]) : -EBADF;
}

static int switch_flag(struct task *task, struct file *file, int fd, int flag, uint64_t address) {
  int32_t on;
  if (user_read(task_space(task), address, &on, sizeof on)) return -EFAULT;
  return set_flags(file, fd, on ? file->flags | flag : file->flags & ~flag);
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
  case FIONCLEX: return fd_table_set_close_on_exec(task->files, arg[0], request == FIOCLEX);
  case FIONBIO: return switch_flag(task, file, arg[0], O_NONBLOCK, arg[2]);
  case FIOASYNC: return switch_flag(task, file, arg[0], O_ASYNC, arg[2]);
  case FIONREAD: return report_unread(task, file, arg[2]);
  default: return file->operations->ioctl ? file->operations->ioctl(file, task, request, arg[2]) : -ENOTTY;
  }
}
