/* A stream that another program shares cannot be made non-blocking, so it is polled before each transfer. */
#include "guest/kernel/fs/types/host_stream.h"

#include "guest/kernel/fs/state.h"

#include <limits.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { PATIENCE_MILLISECONDS = 2000, GLANCE_MILLISECONDS = 50 };

/* Another of pcaxemu's threads may take a signal, and this one is then not interrupted. */
bool host_stream_wait_for_room(struct file *file) {
  const struct host_signals *signals = &file->fs->kernel->host_signals;
  bool has_room = host_poll(file->watched_fd, POLLOUT, 0);
  for (int left = file->stalled ? 0 : PATIENCE_MILLISECONDS;
       !has_room && left > 0 && !host_signals_posted(signals); left -= GLANCE_MILLISECONDS)
    has_room = host_poll(file->watched_fd, POLLOUT, GLANCE_MILLISECONDS);
  file->stalled = !has_room;
  return has_room;
}

static int64_t read_stream(struct file *file, struct io *io) {
  if (!io_left(io)) return 0;
  if (file->shared && !host_poll(file->host_fd, POLLIN, 0)) return -EAGAIN;
  ssize_t size = read(file->host_fd, file->fs->buffer, min_u64(io_left(io), FS_BUFFER_SIZE));
  if (size < 0) return errno == EINTR ? -EAGAIN : host_error();
  return io_put(io, file->fs->buffer, size) < (size_t)size ? -EFAULT : size;
}

/* The SIGPIPE is for the guest. */
static int64_t write_without_sigpipe(int host_fd, const void *data, size_t size) {
  sigset_t sigpipe, old;
  sigemptyset(&sigpipe);
  sigaddset(&sigpipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &sigpipe, &old);
  int64_t result = host_result(write(host_fd, data, size));
  if (result < (int64_t)size) sigtimedwait(&sigpipe, NULL, &(struct timespec){0});
  pthread_sigmask(SIG_SETMASK, &old, NULL);
  return result == -EINTR ? -EAGAIN : result;
}

static int64_t write_stream(struct file *file, struct io *io) {
  if (!io_left(io)) return 0;
  if (file->shared && !host_stream_wait_for_room(file)) return -EAGAIN;
  uint64_t before = io->done;
  size_t size = io_get(io, file->fs->buffer, file->shared ? PIPE_BUF : FS_BUFFER_SIZE);
  int64_t written = size ? write_without_sigpipe(file->host_fd, file->fs->buffer, size) : -EFAULT;
  io_set_done(io, before + (written < 0 ? 0 : written));
  if (written == -EPIPE) signal_raise(io->task, SIGPIPE);
  return written;
}

static unsigned poll_stream(struct file *file, struct task *task __attribute__((unused))) {
  if (file->shared && !file_is_readable(file)) host_stream_wait_for_room(file);
  return host_poll(file->host_fd, POLL_READABLE | POLL_WRITABLE | POLLPRI, 0);
}

static void await_stream(struct file *file __attribute__((unused)), struct task *task) {
  wait_on_outside(task);
}

static int64_t unread(struct file *file) {
  int count;
  return ioctl(file->host_fd, FIONREAD, &count) == 0 ? count : host_error();
}

static const struct file_operations operations = {
    .read = read_stream,
    .write = write_stream,
    .poll = poll_stream,
    .await = await_stream,
    .unread = unread,
    .ioctl = terminal_ioctl,
};

struct file *host_stream_claim(struct fs *fs, const struct host_opening *opening) {
  if (S_ISREG(opening->status.st_mode)) return NULL;
  struct file *file = file_create(fs, sizeof *file, &operations, opening->flags, NULL);
  if (file_watch_host(file, opening->fd)) return file;
  file_release(file);
  return NULL;
}
