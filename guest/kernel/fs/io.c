#include "guest/kernel/fs/io.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/task/task.h"

#include <string.h>

/* Field by field, since clearing the vectors would cost more than most calls do. */
static void begin(struct io *io, struct task *task) {
  io->task = task;
  io->size = io->done = io->within = io->vector = 0;
  io->offset = IO_AT_POSITION;
  io->flags = 0;
  io->cut_short = io->discards = false;
  io->buffer = NULL;
}

static int measure(struct io *io, size_t count, enum access_kind access) {
  for (size_t i = 0; i < count && !io->cut_short; i++) {
    struct guest_iovec *vector = &io->vectors[i];
    uint64_t wanted = min_u64(vector->size, IO_MAX_SIZE - io->size);
    vector->size = wanted ? user_accessible(task_space(io->task), vector->base, wanted, access) : 0;
    io->size += vector->size;
    io->cut_short = vector->size < wanted;
  }
  return io->cut_short && !io->size ? -EFAULT : 0;
}

int io_from_buffer(struct io *io, struct task *task, uint64_t base, uint64_t size, enum access_kind access) {
  begin(io, task);
  if (size > BIT(ADDRESS_BITS)) return -EFAULT;
  io->vectors[0] = (struct guest_iovec){base, size};
  return measure(io, 1, access);
}

int io_from_vectors(struct io *io, struct task *task, uint64_t list, uint64_t count,
                    enum access_kind access) {
  begin(io, task);
  count = (uint32_t)count;
  if (count > IO_MAX_VECTORS) return -EINVAL;
  if (user_read(task_space(task), list, io->vectors, count * sizeof *io->vectors)) return -EFAULT;
  for (size_t i = 0; i < count; i++)
    if ((int64_t)io->vectors[i].size < 0) return -EINVAL;
  return measure(io, count, access);
}

void io_from_kernel(struct io *io, struct task *task, void *buffer, size_t size) {
  begin(io, task);
  io->buffer = buffer;
  io->size = size;
}

void io_to_nowhere(struct io *io, struct task *task, uint64_t size) {
  io_from_kernel(io, task, NULL, min_u64(size, IO_MAX_SIZE));
  io->discards = true;
}

/* Copies within the current vector, and returns how much. */
static size_t copy_piece(struct io *io, uint8_t *data, size_t size, bool to_caller) {
  if (io->discards) return size;
  if (io->buffer) {
    if (to_caller) memcpy(io->buffer + io->done, data, size);
    else memcpy(data, io->buffer + io->done, size);
    return size;
  }
  while (io->within >= io->vectors[io->vector].size) io->within -= io->vectors[io->vector++].size;
  uint64_t address = io->vectors[io->vector].base + io->within;
  size = min_u64(size, io->vectors[io->vector].size - io->within);
  struct address_space *space = task_space(io->task);
  return to_caller ? user_write_some(space, address, data, size) : user_read_some(space, address, data, size);
}

static size_t copy(struct io *io, uint8_t *data, size_t size, bool to_caller) {
  size = min_u64(size, io_left(io));
  size_t copied = 0;
  while (copied < size) {
    size_t piece = copy_piece(io, data + copied, size - copied, to_caller);
    if (!piece) break;
    copied += piece;
    io->done += piece;
    io->within += piece;
  }
  return copied;
}

size_t io_put(struct io *io, const void *data, size_t size) { return copy(io, (uint8_t *)data, size, true); }

size_t io_get(struct io *io, void *data, size_t size) { return copy(io, data, size, false); }

void io_set_done(struct io *io, uint64_t done) {
  io->done = io->within = min_u64(done, io->size);
  io->vector = 0;
}
