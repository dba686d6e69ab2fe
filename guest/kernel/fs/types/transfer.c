#include "guest/kernel/fs/types/transfer.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/pipe.h"

#include <stdlib.h>

enum { CHUNK_SIZE = 65536 };

static int64_t take(struct transfer *transfer, struct io *io) {
  struct file *source = transfer->source;
  if (pipe_is(source)) return pipe_peek(source, io);
  io->offset = transfer->source_offset;
  return source->operations->read(source, io);
}

/* Moves the source on by the bytes that the target accepted, of those that were taken. */
static void settle(struct transfer *transfer, int64_t taken, int64_t accepted) {
  if (transfer->target_offset != IO_AT_POSITION) transfer->target_offset += accepted;
  if (transfer->source_offset != IO_AT_POSITION) transfer->source_offset += accepted;
  else if (!pipe_is(transfer->source)) file_seek(transfer->source, accepted - taken, SEEK_CUR);
  else if (accepted && !transfer->keeps_source) pipe_consume(transfer->source, accepted);
}

/* On -EAGAIN, `obstacle` is the file that is not ready. */
static int64_t move_chunk(struct task *task, struct transfer *transfer, uint64_t size, uint8_t *buffer,
                          struct file **obstacle) {
  struct io io;
  *obstacle = transfer->target;
  int64_t room = pipe_is(transfer->target) ? pipe_room(transfer->target, task) : CHUNK_SIZE;
  if (room < 0) return room;
  *obstacle = transfer->source;
  io_from_kernel(&io, task, buffer, min_u64(min_u64(size, room), CHUNK_SIZE));
  int64_t taken = take(transfer, &io);
  if (taken <= 0) return taken;

  *obstacle = transfer->target;
  io_from_kernel(&io, task, buffer, taken);
  io.offset = transfer->target_offset;
  int64_t result = transfer->target->operations->write(transfer->target, &io);
  settle(transfer, taken, (int64_t)io.done);
  return result;
}

static int check(const struct transfer *transfer) {
  const struct file *source = transfer->source, *target = transfer->target;
  if ((transfer->source_offset != IO_AT_POSITION && !source->operations->seek) ||
      (transfer->target_offset != IO_AT_POSITION && !target->operations->seek))
    return -ESPIPE;
  if (!source->operations->read || !target->operations->write) return -EINVAL;
  if (S_ISREG(target->mode) && target->flags & O_APPEND) return -EINVAL;
  if (pipe_is(source) && pipe_is(target) && source->number == target->number) return -EINVAL;
  return source->operations->seek || pipe_is(source) || pipe_is(target) ? 0 : -EINVAL;
}

int64_t transfer_run(struct task *task, struct transfer *transfer) {
  int error = check(transfer);
  if (error) return error;
  /* Only a copy from a file to something other than a pipe goes on to the end. */
  bool goes_on = transfer->source->operations->seek && !pipe_is(transfer->target);
  uint64_t size = min_u64(transfer->size, IO_MAX_SIZE), *moved = &task->wait.progress;
  uint8_t *buffer = xreallocarray(NULL, CHUNK_SIZE, 1);
  struct file *obstacle = NULL;
  int64_t result = 0;
  while (*moved < size && (result = move_chunk(task, transfer, size - *moved, buffer, &obstacle)) > 0) {
    *moved += result;
    if (!goes_on || host_file_must_stop(transfer->source, *moved)) break;
  }
  free(buffer);
  if (result == -EAGAIN && !transfer->never_blocks)
    result = file_block(obstacle, task, obstacle == transfer->source ? POLLIN : POLLOUT);
  return *moved && result != SYSCALL_BLOCKED ? (int64_t)*moved : result;
}

static uint64_t start_in(struct file *file, int64_t offset) {
  return offset == IO_AT_POSITION ? file_seek(file, 0, SEEK_CUR) : offset;
}

int transfer_fit_to_files(struct task *task, struct transfer *transfer) {
  uint64_t from = start_in(transfer->source, transfer->source_offset);
  uint64_t to = start_in(transfer->target, transfer->target_offset);
  if (max_u64(from, to) + transfer->size < transfer->size) return -EOVERFLOW;
  struct stat status;
  if (fstat(transfer->source->host_fd, &status) != 0) return host_error();
  transfer->size = min_u64(transfer->size, status.st_size - min_u64(from, status.st_size));
  int error = limits_check_file_size(task, to + 1);
  if (error) return error;
  transfer->size = min_u64(transfer->size, task->process->limits[GUEST_RLIMIT_FSIZE].soft - to);
  bool overlaps = transfer->source->inode == transfer->target->inode &&
                  max_u64(from, to) - min_u64(from, to) < transfer->size;
  return overlaps ? -EINVAL : 0;
}
