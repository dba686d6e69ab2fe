/* Reading, writing and copying. */
#include "guest/kernel/fs/directory.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/pipe.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/transfer.h"
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/uio.h>
#include <unistd.h>

enum shape { ONE_BUFFER, VECTORS };

/* `access` is to guest memory, so ACCESS_STORE reads the file. */
static int64_t move(struct task *task, const uint64_t arg[6], enum shape shape, enum access_kind access,
                    int64_t offset) {
  struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  struct io io;
  int error = (shape == VECTORS ? io_from_vectors : io_from_buffer)(&io, task, arg[1], arg[2], access);
  if (error) return error;
  if (offset > INT64_MAX - (int64_t)io.size) return -EINVAL;
  io.offset = offset;
  return access == ACCESS_STORE ? file_read(file, &io) : file_write(file, &io);
}

static int64_t move_at(struct task *task, const uint64_t arg[6], enum shape shape, enum access_kind access) {
  return (int64_t)arg[3] < 0 ? -EINVAL : move(task, arg, shape, access, (int64_t)arg[3]);
}

static int64_t move_with_flags(struct task *task, const uint64_t arg[6], enum access_kind access) {
  if ((int)arg[5] & ~RWF_HIPRI) return -EOPNOTSUPP;
  return (int64_t)arg[3] < IO_AT_POSITION ? -EINVAL : move(task, arg, VECTORS, access, (int64_t)arg[3]);
}

SYSCALL_HANDLER(sys_read) { return move(task, arg, ONE_BUFFER, ACCESS_STORE, IO_AT_POSITION); }
SYSCALL_HANDLER(sys_write) { return move(task, arg, ONE_BUFFER, ACCESS_LOAD, IO_AT_POSITION); }
SYSCALL_HANDLER(sys_readv) { return move(task, arg, VECTORS, ACCESS_STORE, IO_AT_POSITION); }
SYSCALL_HANDLER(sys_writev) { return move(task, arg, VECTORS, ACCESS_LOAD, IO_AT_POSITION); }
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
  struct io io;
  int error = file ? io_from_buffer(&io, task, arg[1], (uint32_t)arg[2], ACCESS_STORE) : -EBADF;
  return error ? error : directory_read(file, &io);
}

/* A descriptor, and where the guest keeps its offset; 0 to use the file's position. */
struct side {
  int fd;
  uint64_t offset_address;
};

static int read_side(struct task *task, struct side side, struct file **file, int64_t *offset) {
  *file = fd_table_get(task->process->files, side.fd);
  *offset = IO_AT_POSITION;
  if (!*file) return -EBADF;
  if (!side.offset_address) return 0;
  if (user_read(task_space(task), side.offset_address, offset, sizeof *offset)) return -EFAULT;
  return *offset < 0 || *offset > INT64_MAX - IO_MAX_SIZE ? -EINVAL : 0;
}

static int write_side(struct task *task, struct side side, int64_t offset) {
  return side.offset_address ? user_write(task_space(task), side.offset_address, &offset, sizeof offset) : 0;
}

static int64_t copy(struct task *task, struct side from, struct side to, struct transfer transfer,
                    bool (*suits)(const struct transfer *)) {
  int error = read_side(task, from, &transfer.source, &transfer.source_offset);
  if (!error) error = read_side(task, to, &transfer.target, &transfer.target_offset);
  if (error || !suits(&transfer)) return error ? error : -EINVAL;
  int64_t result = transfer_run(task, &transfer);
  if (write_side(task, from, transfer.source_offset) || write_side(task, to, transfer.target_offset))
    return -EFAULT;
  return result;
}

static bool suits_sendfile(const struct transfer *transfer) { return !pipe_is(transfer->source); }

static bool suits_splice(const struct transfer *transfer) {
  return S_ISFIFO(transfer->source->mode) || S_ISFIFO(transfer->target->mode);
}

static bool suits_tee(const struct transfer *transfer) {
  return pipe_is(transfer->source) && S_ISFIFO(transfer->target->mode);
}

static bool suits_copy_file_range(const struct transfer *transfer) {
  return S_ISREG(transfer->source->mode) && S_ISREG(transfer->target->mode) && !transfer_overlaps(transfer);
}

SYSCALL_HANDLER(sys_sendfile) {
  return copy(task, (struct side){arg[1], arg[2]}, (struct side){arg[0], 0},
              (struct transfer){.size = arg[3]}, suits_sendfile);
}

SYSCALL_HANDLER(sys_splice) {
  struct transfer transfer = {.size = arg[4], .never_blocks = arg[5] & SPLICE_F_NONBLOCK};
  return copy(task, (struct side){arg[0], arg[1]}, (struct side){arg[2], arg[3]}, transfer, suits_splice);
}

SYSCALL_HANDLER(sys_tee) {
  struct transfer transfer = {
      .size = arg[2], .keeps_source = true, .never_blocks = arg[3] & SPLICE_F_NONBLOCK};
  return copy(task, (struct side){arg[0], 0}, (struct side){arg[1], 0}, transfer, suits_tee);
}

SYSCALL_HANDLER(sys_copy_file_range) {
  if ((uint32_t)arg[5]) return -EINVAL;
  const struct file *target = fd_file(task, arg[2]);
  if (target && S_ISREG(target->mode) && target->flags & O_APPEND) return -EBADF;
  return copy(task, (struct side){arg[0], arg[1]}, (struct side){arg[2], arg[3]},
              (struct transfer){.size = arg[4]}, suits_copy_file_range);
}

SYSCALL_HANDLER(sys_vmsplice) {
  const struct file *file = fd_file(task, arg[0]);
  if (!file || !S_ISFIFO(file->mode)) return -EBADF;
  return move(task, arg, VECTORS, file_is_writable(file) ? ACCESS_LOAD : ACCESS_STORE, IO_AT_POSITION);
}

static int64_t resized(struct file *file, int host_status) {
  if (host_status != 0) return host_error();
  host_file_resized(file);
  return 0;
}

SYSCALL_HANDLER(sys_ftruncate) {
  struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  if (file->host_fd < 0) return -EINVAL;
  return host_file_check_size(file, task, arg[1]) ?: resized(file, ftruncate(file->host_fd, (int64_t)arg[1]));
}

SYSCALL_HANDLER(sys_fallocate) {
  struct file *file = fd_file(task, arg[0]);
  if (!file) return -EBADF;
  if (file->host_fd < 0) return S_ISFIFO(file->mode) ? -ESPIPE : -ENODEV;
  int mode = arg[1];
  if (mode & (FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_INSERT_RANGE)) return -EOPNOTSUPP;
  int64_t result = mode & FALLOC_FL_KEEP_SIZE ? 0 : host_file_check_size(file, task, arg[2] + arg[3]);
  if (!result) result = resized(file, fallocate(file->host_fd, mode, (int64_t)arg[2], (int64_t)arg[3]));
  if (!result && mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE))
    page_cache_after_write(task->kernel->memory, file->host_fd, arg[2], arg[3]);
  return result;
}

static int64_t flush(struct task *task, int fd, int (*host_call)(int)) {
  const struct file *file = fd_file(task, fd);
  if (!file) return -EBADF;
  if (file->host_fd < 0) return -EINVAL;
  if (S_ISREG(file->mode)) page_cache_before_read(task->kernel->memory, file->host_fd, 0, UINT64_MAX);
  return host_result(host_call(file->host_fd));
}

SYSCALL_HANDLER(sys_fsync) { return flush(task, arg[0], fsync); }
SYSCALL_HANDLER(sys_fdatasync) { return flush(task, arg[0], fdatasync); }
SYSCALL_HANDLER(sys_syncfs) { return flush(task, arg[0], syncfs); }

SYSCALL_HANDLER(sys_sync) {
  sync();
  return 0;
}

SYSCALL_HANDLER(sys_file_hint) {
  const struct file *file = fd_file(task, arg[0]);
  return !file ? -EBADF : file->operations->seek ? 0 : -ESPIPE;
}
