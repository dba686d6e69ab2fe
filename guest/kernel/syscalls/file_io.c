/* Reading and writing. */
#include "guest/kernel/exec/linker.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/regular.h"
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

#include <unistd.h>

enum shape { ONE_BUFFER, VECTORS };

/* `access` is to guest memory, so ACCESS_STORE reads the file. */
static int64_t move(struct task *task, const uint64_t arg[6], enum shape shape, enum access_kind access,
                    int64_t offset, int flags) {
  struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  int error = (access == ACCESS_STORE ? file_check_read : file_check_write)(file, offset);
  if (error) return error;
  struct io io;
  error = (shape == VECTORS ? io_from_vectors : io_from_buffer)(&io, task, arg[1], arg[2], access);
  if (error && !io.cut_short) return error; /* the file's own errors come before a bad buffer's */
  /* Empty vectors never reach the file. An empty buffer does, and so makes an empty datagram. */
  if (shape == VECTORS && !io.size && !io.cut_short) return 0;
  if (flags & ~IO_KNOWN_FLAGS) return -EOPNOTSUPP;
  if (offset > INT64_MAX - (int64_t)io.size) return -EINVAL;
  io.offset = offset;
  io.flags = flags;
  if (shape == VECTORS && access == ACCESS_LOAD && (int)arg[0] == STDERR_FILENO) linker_overhear(&io);
  return access == ACCESS_STORE ? file_read(file, &io) : file_write(file, &io);
}

static int64_t move_at(struct task *task, const uint64_t arg[6], enum shape shape, enum access_kind access) {
  return (int64_t)arg[3] < 0 ? -EINVAL : move(task, arg, shape, access, (int64_t)arg[3], 0);
}

static int64_t move_with_flags(struct task *task, const uint64_t arg[6], enum access_kind access) {
  return (int64_t)arg[3] < IO_AT_POSITION ? -EINVAL
                                          : move(task, arg, VECTORS, access, (int64_t)arg[3], arg[5]);
}

SYSCALL_HANDLER(sys_read) { return move(task, arg, ONE_BUFFER, ACCESS_STORE, IO_AT_POSITION, 0); }
SYSCALL_HANDLER(sys_write) { return move(task, arg, ONE_BUFFER, ACCESS_LOAD, IO_AT_POSITION, 0); }
SYSCALL_HANDLER(sys_readv) { return move(task, arg, VECTORS, ACCESS_STORE, IO_AT_POSITION, 0); }
SYSCALL_HANDLER(sys_writev) { return move(task, arg, VECTORS, ACCESS_LOAD, IO_AT_POSITION, 0); }
SYSCALL_HANDLER(sys_pread64) { return move_at(task, arg, ONE_BUFFER, ACCESS_STORE); }
SYSCALL_HANDLER(sys_pwrite64) { return move_at(task, arg, ONE_BUFFER, ACCESS_LOAD); }
SYSCALL_HANDLER(sys_preadv) { return move_at(task, arg, VECTORS, ACCESS_STORE); }
SYSCALL_HANDLER(sys_pwritev) { return move_at(task, arg, VECTORS, ACCESS_LOAD); }
SYSCALL_HANDLER(sys_preadv2) { return move_with_flags(task, arg, ACCESS_STORE); }
SYSCALL_HANDLER(sys_pwritev2) { return move_with_flags(task, arg, ACCESS_LOAD); }

SYSCALL_HANDLER(sys_lseek) {
  struct file *file = fd_file(task, arg[0]);
  return file ? file_seek(file, (int64_t)arg[1], arg[2]) : -EBADF;
}

SYSCALL_HANDLER(sys_getdents64) {
  struct file *file = fd_file(task, arg[0]);
  if (!file || !file->operations->list) return file ? -ENOTDIR : -EBADF;
  struct io io;
  int error = io_from_buffer(&io, task, arg[1], (uint32_t)arg[2], ACCESS_STORE);
  return error && !io.cut_short ? error : file->operations->list(file, &io);
}

SYSCALL_HANDLER(sys_vmsplice) {
  if ((unsigned)arg[3] & ~SPLICE_FLAGS) return -EINVAL;
  const struct file *file = fd_file(task, arg[0]);
  if (!file || !S_ISFIFO(file->mode)) return -EBADF;
  int64_t result = move(task, arg, VECTORS, file_is_writable(file) ? ACCESS_LOAD : ACCESS_STORE,
                        IO_AT_POSITION, arg[3] & SPLICE_F_NONBLOCK ? RWF_NOWAIT : 0);
  /* Unlike write, it waits only until it can move something. */
  return result == SYSCALL_BLOCKED && task->wait.progress ? (int64_t)task->wait.progress : result;
}

SYSCALL_HANDLER(sys_ftruncate) {
  if ((int64_t)arg[1] < 0) return -EINVAL;
  struct file *file = fd_file(task, arg[0]);
  return file ? regular_truncate(file, task, (int64_t)arg[1]) : -EBADF;
}

SYSCALL_HANDLER(sys_fallocate) {
  struct file *file = fd_file(task, arg[0]);
  return file ? regular_allocate(file, task, arg[1], (int64_t)arg[2], (int64_t)arg[3]) : -EBADF;
}

static int flush(struct task *task, int fd, bool data_only) {
  struct file *file = fd_file(task, fd);
  return file ? file_sync(file, data_only) : -EBADF;
}

SYSCALL_HANDLER(sys_fsync) { return flush(task, arg[0], false); }
SYSCALL_HANDLER(sys_fdatasync) { return flush(task, arg[0], true); }

SYSCALL_HANDLER(sys_syncfs) {
  const struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  if (S_ISREG(file->mode) && file->inode)
    page_cache_before_read(task->kernel->memory, file->host_fd, 0, UINT64_MAX);
  return file->host_fd < 0 ? 0 : host_result(syncfs(file->host_fd));
}

SYSCALL_HANDLER(sys_sync) {
  sync();
  return 0;
}

/* The rest are hints about the disk's cache, so they only check their arguments. */

SYSCALL_HANDLER(sys_sync_file_range) {
  enum { KNOWN = SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER };
  const struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  if ((unsigned)arg[3] & ~KNOWN || (int64_t)(arg[1] | arg[2] | (arg[1] + arg[2])) < 0) return -EINVAL;
  return S_ISREG(file->mode) || S_ISBLK(file->mode) || S_ISDIR(file->mode) ? 0 : -ESPIPE;
}

SYSCALL_HANDLER(sys_readahead) {
  const struct file *file = fd_file(task, arg[0]);
  if (!file || !file_is_readable(file)) return -EBADF;
  return (S_ISREG(file->mode) || S_ISBLK(file->mode)) && (int64_t)arg[2] >= 0 ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_fadvise64) {
  const struct file *file = fd_file(task, arg[0]);
  if (!file || S_ISFIFO(file->mode)) return file ? -ESPIPE : -EBADF;
  return (int64_t)arg[2] < 0 || (unsigned)arg[3] > POSIX_FADV_NOREUSE ? -EINVAL : 0;
}
