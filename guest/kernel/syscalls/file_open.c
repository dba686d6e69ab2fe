/* Opening files, and making those that have no name. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/pipe.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/openat2.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
  PATH_ONLY_FLAGS = O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC,
  TMPFILE_BIT = O_TMPFILE & ~O_DIRECTORY
};

/* `flags` are the host's, and `options` path_resolve's. */
static int64_t open_at(struct task *task, const uint64_t arg[6], int flags, mode_t mode, int options) {
  if (flags & O_CREAT && flags & O_DIRECTORY) return -EINVAL;
  if (flags & TMPFILE_BIT && (!(flags & O_DIRECTORY) || !(flags & O_ACCMODE))) return -EINVAL;
  char name[PATH_MAX];
  int64_t length = user_read_string(task_space(task), arg[1], name, sizeof name);
  if (length <= 0) return length ? length : -ENOENT;
  if (fd_find_free(task, 0) < 0) return -EMFILE;
  bool follows = !(flags & O_NOFOLLOW) && !(flags & O_CREAT && flags & O_EXCL);
  struct path path;
  struct file *file;
  int64_t error = path_resolve(task, arg[0], name, options | (follows ? PATH_FOLLOW : 0), &path);
  if (!error) error = path_open(task, &path, flags, mode, &file);
  return error ? error : fd_install(task, file, flags);
}

SYSCALL_HANDLER(sys_openat) {
  int flags = open_flags_to_host(arg[2]);
  return open_at(task, arg, flags & O_PATH ? flags & PATH_ONLY_FLAGS : flags, arg[3] & ALLPERMS, 0);
}

/* A newer program's structure may be longer, if what it adds is all zero. */
static int read_how(struct task *task, uint64_t address, uint64_t size, struct open_how *how) {
  uint8_t added[PAGE_BYTES];
  if (size < sizeof *how || size > sizeof added) return size < sizeof *how ? -EINVAL : -E2BIG;
  if (user_read(task_space(task), address + sizeof *how, added, size - sizeof *how)) return -EFAULT;
  for (size_t i = 0; i < size - sizeof *how; i++)
    if (added[i]) return -E2BIG;
  return user_read(task_space(task), address, how, sizeof *how);
}

static int options_of(uint64_t resolve) {
  return (resolve & RESOLVE_NO_XDEV ? PATH_NO_CROSSING : 0) |
         (resolve & RESOLVE_NO_MAGICLINKS ? PATH_NO_MAGIC_LINKS : 0) |
         (resolve & RESOLVE_NO_SYMLINKS ? PATH_NO_LINKS : 0) |
         (resolve & RESOLVE_BENEATH ? PATH_BENEATH : 0) | (resolve & RESOLVE_IN_ROOT ? PATH_IN_ROOT : 0);
}

/* What openat passes over is an error here. */
SYSCALL_HANDLER(sys_openat2) {
  struct open_how how;
  int error = read_how(task, arg[2], arg[3], &how);
  if (error) return error;
  int flags = open_flags_to_host(how.flags);
  if ((how.flags & ~GUEST_O_LARGEFILE) != (uint64_t)open_flags_to_guest(flags)) return -EINVAL;
  if (flags & O_PATH && flags & ~PATH_ONLY_FLAGS) return -EINVAL;
  if (how.mode & ~(flags & (O_CREAT | TMPFILE_BIT) ? ALLPERMS : 0)) return -EINVAL;
  if (how.resolve >= 2 * RESOLVE_CACHED || (how.resolve & RESOLVE_BENEATH && how.resolve & RESOLVE_IN_ROOT))
    return -EINVAL;
  if (how.resolve & RESOLVE_CACHED && flags & (O_CREAT | O_TRUNC | TMPFILE_BIT)) return -EAGAIN;
  return open_at(task, arg, flags, how.mode, options_of(how.resolve));
}

SYSCALL_HANDLER(sys_memfd_create) {
  if ((unsigned)arg[1] & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING)) return -EINVAL;
  char name[250];
  int64_t length = user_read_string(task_space(task), arg[0], name, sizeof name);
  if (length < 0) return length == -ENAMETOOLONG ? -EINVAL : length;
  int host_fd = memfd_create(name, arg[1] | MFD_CLOEXEC);
  if (host_fd < 0) return host_error();
  char *shown = xasprintf("/memfd:%s (deleted)", name);
  struct file *file = host_file_create(task->kernel->fs, host_fd, O_RDWR, shown, true);
  free(shown);
  return fd_install(task, file, arg[1] & MFD_CLOEXEC ? O_CLOEXEC : 0);
}

SYSCALL_HANDLER(sys_pipe2) {
  if ((int)arg[1] & ~(O_CLOEXEC | O_NONBLOCK | GUEST_O_DIRECT)) return -EINVAL;
  int flags = open_flags_to_host(arg[1]);
  struct file *ends[2];
  pipe_create(task->kernel->fs, flags, ends);
  return fd_install_pair(task, ends, flags, arg[0]);
}
