#include "guest/kernel/fs/types/pipe.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"

#include <inttypes.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>

/* Its ends are counted in bytes since the pipe was made. */
struct packet {
  uint64_t start, end;
};

struct pipe {
  uint8_t *ring; /* NULL until the first write */
  size_t capacity, start, used;
  uint64_t consumed;
  struct packet *packets; /* oldest first; NULL until the first is written */
  size_t packet_count;
  unsigned readers, writers;
  uint64_t number;
  struct pipe_end *ends;
};

struct pipe_end {
  struct file file;
  struct pipe *pipe;
  struct pipe_end *next;
};

static struct pipe *pipe_of(const struct file *file) { return ((const struct pipe_end *)file)->pipe; }

static void notify(struct pipe *pipe, bool (*is_concerned)(const struct file *), unsigned events) {
  for (struct pipe_end *end = pipe->ends; end; end = end->next)
    if (is_concerned(&end->file)) file_notify(&end->file, events);
}

/* A packet takes up a whole page of the capacity, whatever its size. */
static size_t occupied(const struct pipe *pipe) {
  size_t bytes = pipe->used;
  for (size_t i = 0; i < pipe->packet_count; i++)
    bytes += PIPE_BUF - (pipe->packets[i].end - pipe->packets[i].start);
  return bytes;
}

static size_t room_in(const struct pipe *pipe) { return pipe->capacity - occupied(pipe); }

int64_t pipe_peek(struct file *end, struct io *io) {
  struct pipe *pipe = pipe_of(end);
  if (!io_left(io)) return 0;
  if (!pipe->used) return pipe->writers ? -EAGAIN : 0;
  size_t most = pipe->packet_count ? pipe->packets->end - pipe->consumed : pipe->used;
  size_t first = min_u64(most, pipe->capacity - pipe->start);
  size_t size = io_put(io, pipe->ring + pipe->start, first);
  if (size == first) size += io_put(io, pipe->ring, most - first);
  return size ? (int64_t)size : -EFAULT;
}

void pipe_consume(struct file *end, size_t size) {
  struct pipe *pipe = pipe_of(end);
  bool was_full = room_in(pipe) < PIPE_BUF;
  pipe->consumed += size;
  if (pipe->packet_count) pipe->packets->start = max_u64(pipe->packets->start, pipe->consumed);
  if (pipe->packet_count && pipe->packets->end == pipe->consumed)
    memmove(pipe->packets, pipe->packets + 1, --pipe->packet_count * sizeof *pipe->packets);
  pipe->used -= size;
  pipe->start = pipe->used ? (pipe->start + size) % pipe->capacity : 0;
  if (was_full) notify(pipe, file_is_writable, POLL_WRITABLE);
}

static int64_t read_pipe(struct file *end, struct io *io) {
  const struct pipe *pipe = pipe_of(end);
  int64_t size = pipe_peek(end, io);
  if (size <= 0) return size;
  /* What is left of a packet that has been begun is lost. */
  bool meets_packet = pipe->packet_count && pipe->packets->start < pipe->consumed + size;
  pipe_consume(end, meets_packet ? pipe->packets->end - pipe->consumed : (uint64_t)size);
  return size;
}

int64_t pipe_room(const struct file *end, struct task *task) {
  const struct pipe *pipe = pipe_of(end);
  if (!pipe->readers) {
    signal_raise(task, SIGPIPE);
    return -EPIPE;
  }
  size_t room = room_in(pipe);
  if (end->flags & O_DIRECT) room = room < PIPE_BUF ? 0 : PIPE_BUF;
  return room ? (int64_t)room : -EAGAIN;
}

static void add_packet(struct pipe *pipe, size_t size) {
  if (!pipe->packets) pipe->packets = xcalloc(PIPE_MAX_SIZE / PIPE_BUF, sizeof *pipe->packets);
  uint64_t start = pipe->consumed + pipe->used;
  pipe->packets[pipe->packet_count++] = (struct packet){start, start + size};
}

static int64_t write_pipe(struct file *end, struct io *io) {
  struct pipe *pipe = pipe_of(end);
  if (!io_left(io)) return 0;
  int64_t room = pipe_room(end, io->task);
  if (room < 0) return room;
  if (io->size <= PIPE_BUF && (uint64_t)room < io_left(io)) return -EAGAIN; /* a short write is atomic */
  if (!pipe->ring) pipe->ring = xreallocarray(NULL, pipe->capacity, 1);
  size_t tail = (pipe->start + pipe->used) % pipe->capacity;
  size_t first = min_u64(room, pipe->capacity - tail);
  size_t size = io_get(io, pipe->ring + tail, first);
  if (size == first) size += io_get(io, pipe->ring, room - first);
  if (!size) return -EFAULT;
  if (end->flags & O_DIRECT) add_packet(pipe, size);
  pipe->used += size;
  notify(pipe, file_is_readable, POLL_READABLE);
  return (int64_t)size;
}

static unsigned poll_pipe(struct file *end, struct task *task __attribute__((unused))) {
  const struct pipe *pipe = pipe_of(end);
  unsigned events = 0;
  if (file_is_readable(end)) events |= (pipe->used ? POLL_READABLE : 0) | (pipe->writers ? 0 : POLLHUP);
  if (file_is_writable(end))
    events |= (room_in(pipe) >= PIPE_BUF ? POLL_WRITABLE : 0) | (pipe->readers ? 0 : POLLERR);
  return events;
}

static int64_t unread(struct file *end) { return (int64_t)pipe_of(end)->used; }

static void close_end(struct file *file) {
  struct pipe *pipe = pipe_of(file);
  struct pipe_end **link = &pipe->ends;
  while (&(*link)->file != file) link = &(*link)->next;
  *link = (*link)->next;
  if (file_is_readable(file) && !--pipe->readers) notify(pipe, file_is_writable, POLLERR);
  if (file_is_writable(file) && !--pipe->writers) notify(pipe, file_is_readable, POLLHUP);
  if (pipe->ends) return;
  free(pipe->packets);
  free(pipe->ring);
  free(pipe);
}

static struct file *reopen(struct file *end, int flags);

static const struct file_operations operations = {.read = read_pipe,
                                                  .write = write_pipe,
                                                  .poll = poll_pipe,
                                                  .unread = unread,
                                                  .reopen = reopen,
                                                  .close = close_end,
                                                  .file_system = PIPEFS_MAGIC};

static struct file *add_end(struct fs *fs, struct pipe *pipe, int flags) {
  struct pipe_end *end =
      file_create(fs, sizeof *end, &operations, flags, xasprintf("pipe:[%" PRIu64 "]", pipe->number));
  end->file.mode = S_IFIFO | 0600;
  end->file.number = pipe->number;
  end->pipe = pipe;
  end->next = pipe->ends;
  pipe->ends = end;
  pipe->readers += file_is_readable(&end->file);
  pipe->writers += file_is_writable(&end->file);
  return &end->file;
}

void pipe_create(struct fs *fs, int flags, struct file *ends[2]) {
  struct pipe *pipe = xcalloc(1, sizeof *pipe);
  pipe->capacity = PIPE_DEFAULT_SIZE;
  pipe->number = inode_new_number(fs);
  ends[0] = add_end(fs, pipe, O_RDONLY | (flags & ~O_DIRECT));
  ends[1] = add_end(fs, pipe, O_WRONLY | flags);
}

bool pipe_is(const struct file *file) { return file->operations == &operations; }

static struct file *reopen(struct file *end, int flags) { return add_end(end->fs, pipe_of(end), flags); }

int64_t pipe_capacity(const struct file *end) { return (int64_t)pipe_of(end)->capacity; }

int64_t pipe_resize(struct file *end, uint32_t size) {
  struct pipe *pipe = pipe_of(end);
  if (size > PIPE_MAX_SIZE) return size > BIT(31) ? -EINVAL : -EPERM;
  size_t capacity = PIPE_BUF;
  while (capacity < size) capacity *= 2;
  if (capacity < occupied(pipe)) return -EBUSY;
  uint8_t *ring = xreallocarray(NULL, capacity, 1);
  for (size_t i = 0; i < pipe->used; i++) ring[i] = pipe->ring[(pipe->start + i) % pipe->capacity];
  free(pipe->ring);
  pipe->ring = ring;
  pipe->capacity = capacity;
  pipe->start = 0;
  notify(pipe, file_is_writable, POLL_WRITABLE);
  return (int64_t)capacity;
}
