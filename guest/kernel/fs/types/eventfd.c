#include "guest/kernel/fs/types/event_files.h"

#include <errno.h>

#define MAX_COUNT (UINT64_MAX - 1)

struct eventfd {
  struct file file;
  uint64_t count;
  bool is_semaphore;
};

static int64_t read_count(struct file *file, struct io *io) {
  struct eventfd *event = (struct eventfd *)file;
  uint64_t value = event->is_semaphore ? 1 : event->count;
  if (io_left(io) < sizeof value) return -EINVAL;
  if (!event->count) return -EAGAIN;
  if (io_put(io, &value, sizeof value) < sizeof value) return -EFAULT;
  event->count -= value;
  file_notify(file, POLL_WRITABLE);
  return sizeof value;
}

static int64_t write_count(struct file *file, struct io *io) {
  struct eventfd *event = (struct eventfd *)file;
  uint64_t value;
  int error = 0;
  if (io_get(io, &value, sizeof value) < sizeof value || value > MAX_COUNT) error = -EINVAL;
  else if (value > MAX_COUNT - event->count) error = -EAGAIN;
  if (error) {
    io_set_done(io, 0);
    return error;
  }
  event->count += value;
  file_notify(file, POLL_READABLE);
  return sizeof value;
}

static unsigned poll_count(struct file *file, struct task *task __attribute__((unused))) {
  uint64_t count = ((struct eventfd *)file)->count;
  return (count ? POLLIN : 0) | (count < MAX_COUNT ? POLLOUT : 0);
}

static const struct file_operations operations = {
    .read = read_count, .write = write_count, .poll = poll_count};

struct file *eventfd_create(struct fs *fs, uint32_t count, int flags, bool is_semaphore) {
  struct eventfd *event = file_create_anonymous(fs, sizeof *event, &operations, flags, "[eventfd]");
  event->count = count;
  event->is_semaphore = is_semaphore;
  return &event->file;
}

bool eventfd_is(const struct file *file) { return file->operations == &operations; }

void eventfd_signal(struct file *file) {
  struct eventfd *event = (struct eventfd *)file;
  event->count += event->count < MAX_COUNT;
  file_notify(file, POLL_READABLE);
}
