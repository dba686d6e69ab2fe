/* Copying from one file to another. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/types/pipe.h"
#include "guest/kernel/fs/types/transfer.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/file_abi.h"
#include "guest/kernel/syscalls/table.h"

/* A descriptor, and where the guest keeps its offset; 0 to use the file's position. */
struct side {
  int fd;
  uint64_t offset_address;
};

static int read_side(struct task *task, struct side side, struct file **file, int64_t *offset) {
  *file = fd_table_get(task->files, side.fd);
  *offset = IO_AT_POSITION;
  if (!*file) return -EBADF;
  if (!side.offset_address) return 0;
  if (S_ISFIFO((*file)->mode)) return -ESPIPE;
  if (user_read(task_space(task), side.offset_address, offset, sizeof *offset)) return -EFAULT;
  return *offset < 0 || *offset > INT64_MAX - IO_MAX_SIZE ? -EINVAL : 0;
}

static int write_side(struct task *task, struct side side, int64_t offset) {
  return side.offset_address ? user_write(task_space(task), side.offset_address, &offset, sizeof offset) : 0;
}

/* `prepare` makes the checks that are the call's own. */
static int64_t copy(struct task *task, struct side from, struct side to, struct transfer transfer,
                    int (*prepare)(struct task *, struct transfer *)) {
  int error = read_side(task, from, &transfer.source, &transfer.source_offset);
  if (!error) error = read_side(task, to, &transfer.target, &transfer.target_offset);
  if (!error) error = prepare(task, &transfer);
  if (error) return error;
  int64_t result = transfer_run(task, &transfer);
  if (write_side(task, from, transfer.source_offset) || write_side(task, to, transfer.target_offset))
    return -EFAULT;
  return result;
}

static int check(const struct transfer *transfer, bool suits) {
  if (!file_is_readable(transfer->source) || !file_is_writable(transfer->target)) return -EBADF;
  return suits ? 0 : -EINVAL;
}

static int prepare_sendfile(struct task *task __attribute__((unused)), struct transfer *transfer) {
  return check(transfer, !pipe_is(transfer->source) && (int64_t)transfer->size >= 0);
}

static int prepare_splice(struct task *task __attribute__((unused)), struct transfer *transfer) {
  const struct file *source = transfer->source, *target = transfer->target;
  if (S_ISFIFO(source->mode) && S_ISFIFO(target->mode) && (source->flags | target->flags) & O_NONBLOCK)
    transfer->never_blocks = true;
  return check(transfer, S_ISFIFO(source->mode) || S_ISFIFO(target->mode));
}

static int prepare_tee(struct task *task, struct transfer *transfer) {
  return prepare_splice(task, transfer)
             ?: check(transfer, pipe_is(transfer->source) && S_ISFIFO(transfer->target->mode));
}

static int prepare_copy_file_range(struct task *task, struct transfer *transfer) {
  const struct file *source = transfer->source, *target = transfer->target;
  if (S_ISDIR(source->mode) || S_ISDIR(target->mode)) return -EISDIR;
  if (!S_ISREG(source->mode) || !S_ISREG(target->mode)) return -EINVAL;
  if (!file_is_readable(source) || !file_is_writable(target) || target->flags & O_APPEND) return -EBADF;
  return source->inode && target->inode ? transfer_fit_to_files(task, transfer) : -EXDEV;
}

SYSCALL_HANDLER(sys_sendfile) {
  return copy(task, (struct side){arg[1], arg[2]}, (struct side){arg[0], 0},
              (struct transfer){.size = arg[3]}, prepare_sendfile);
}

SYSCALL_HANDLER(sys_splice) {
  if (!arg[4]) return 0;
  if ((unsigned)arg[5] & ~SPLICE_FLAGS) return -EINVAL;
  struct transfer transfer = {.size = arg[4], .never_blocks = arg[5] & SPLICE_F_NONBLOCK};
  return copy(task, (struct side){arg[0], arg[1]}, (struct side){arg[2], arg[3]}, transfer, prepare_splice);
}

SYSCALL_HANDLER(sys_tee) {
  if ((unsigned)arg[3] & ~SPLICE_FLAGS) return -EINVAL;
  if (!arg[2]) return 0;
  struct transfer transfer = {
      .size = arg[2], .keeps_source = true, .never_blocks = arg[3] & SPLICE_F_NONBLOCK};
  return copy(task, (struct side){arg[0], 0}, (struct side){arg[1], 0}, transfer, prepare_tee);
}

SYSCALL_HANDLER(sys_copy_file_range) {
  if ((uint32_t)arg[5]) return -EINVAL;
  return copy(task, (struct side){arg[0], arg[1]}, (struct side){arg[2], arg[3]},
              (struct transfer){.size = arg[4]}, prepare_copy_file_range);
}
