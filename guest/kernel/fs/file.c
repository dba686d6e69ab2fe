#include "guest/kernel/fs/file.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/owner.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/page_cache.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

void *file_create(struct fs *fs, size_t size, const struct file_operations *operations, int flags,
                  char *name) {
  struct file *file = xcalloc(1, size);
  *file = (struct file){
      .operations = operations,
      .fs = fs,
      .references = 1,
      .flags = flags & ~(O_CREAT | O_EXCL | O_NOCTTY | O_TRUNC | O_CLOEXEC),
      .host_fd = -1,
      .name = name,
      .watched_fd = -1,
  };
  return file;
}

void *file_create_anonymous(struct fs *fs, size_t size, const struct file_operations *operations, int flags,
                            const char *kind) {
  struct file *file = file_create(fs, size, operations, O_RDWR | flags, xasprintf("anon_inode:%s", kind));
  file->mode = 0600;
  file->number = inode_new_number(fs);
  return file;
}

struct file *file_retain(struct file *file) {
  file->references++;
  return file;
}

void file_release(struct file *file) {
  if (--file->references) return;
  while (file->watchers) file->watchers->forget(file->watchers);
  file_unwatch_host(file);
  if (file->has_locked) {
    file->inode->locking_files--;
    wait_wake(file->fs->kernel, file->inode);
  }
  if (file->operations->close) file->operations->close(file);
  if (file->inode) inode_close(file->fs, file->inode, file->host_fd);
  if (file->host_fd >= 0) close(file->host_fd);
  free(file->name);
  free(file);
}

static bool is_open_for(const struct file *file, int mode) {
  return !(file->flags & O_PATH) &&
         ((file->flags & O_ACCMODE) == mode || (file->flags & O_ACCMODE) == O_RDWR);
}

bool file_is_readable(const struct file *file) { return is_open_for(file, O_RDONLY); }

bool file_is_writable(const struct file *file) { return is_open_for(file, O_WRONLY); }

/* Linux finds that a buffer is bad only when it has something to put there. */
static int64_t read_into_bad_buffer(struct file *file, struct io *io) {
  if (!(file_poll(file, io->task) & (POLLIN | POLLHUP | POLLERR))) return -EAGAIN;
  bool is_at_end =
      io->offset == IO_AT_POSITION && file->operations->unread && !file->operations->unread(file);
  return is_at_end ? 0 : -EFAULT;
}

static bool must_block(int64_t result, const struct io *io) {
  return result == -EAGAIN && !(io->flags & RWF_NOWAIT);
}

int file_check_read(const struct file *file, int64_t offset) {
  if (offset != IO_AT_POSITION && !file->operations->seek) return -ESPIPE;
  if (!file_is_readable(file)) return -EBADF;
  return file->operations->read || S_ISDIR(file->mode) ? 0 : -EINVAL;
}

int file_check_write(const struct file *file, int64_t offset) {
  if (offset != IO_AT_POSITION && !file->operations->seek) return -ESPIPE;
  if (!file_is_writable(file)) return -EBADF;
  return file->operations->write ? 0 : -EINVAL;
}

int64_t file_read(struct file *file, struct io *io) {
  if (!file->operations->read) return -EISDIR;
  int64_t result =
      io->cut_short && !io->size ? read_into_bad_buffer(file, io) : file->operations->read(file, io);
  return must_block(result, io) ? file_block(file, io->task, POLLIN) : result;
}

static bool is_stream(const struct file *file) {
  return file->operations->poll && (S_ISFIFO(file->mode) || S_ISSOCK(file->mode) || S_ISCHR(file->mode));
}

int64_t file_write(struct file *file, struct io *io) {
  if (io->cut_short && !io->size) return -EFAULT;
  struct task *task = io->task;
  io_set_done(io, task->wait.progress);
  int64_t result;
  /* A stream takes what it has room for. Any other file stops short only for good. */
  do result = file->operations->write(file, io);
  while (result > 0 && io_left(io) && is_stream(file));
  task->wait.progress = io->done;
  if (must_block(result, io)) result = file_block(file, task, POLLOUT);
  return io->done && result != SYSCALL_BLOCKED ? (int64_t)io->done : result;
}

int64_t file_seek(struct file *file, int64_t offset, int whence) {
  if (whence < SEEK_SET || whence > SEEK_HOLE) return -EINVAL;
  if (file->operations->seek) return file->operations->seek(file, offset, whence);
  return file->mode & S_IFMT ? -ESPIPE : 0; /* an anonymous file stays at 0 */
}

int file_stat(struct file *file, const struct task *task, struct stat *status) {
  if (file->host_fd < 0) inode_describe_virtual(task, file->mode, file->number, status);
  else if (fstat(file->host_fd, status) == 0) inode_describe(task, status);
  else return host_error();
  return 0;
}

int file_sync(struct file *file, bool data_only) {
  if (file->host_fd < 0) return -EINVAL;
  if (S_ISREG(file->mode)) page_cache_before_read(file->fs->kernel->memory, file->host_fd, 0, UINT64_MAX);
  return (int)host_result(data_only ? fdatasync(file->host_fd) : fsync(file->host_fd));
}

int file_seals(const struct file *file) {
  int seals = file->inode ? fcntl(file->host_fd, F_GET_SEALS) : -1;
  return seals < 0 ? 0 : seals | file->inode->seals;
}

void file_host_name(const struct file *file, char name[PATH_MAX]) {
  snprintf(name, PATH_MAX, "/proc/self/fd/%d", file->host_fd);
}

int file_set_flags(struct file *file, int flags) {
  enum { SETTABLE = O_APPEND | O_NONBLOCK | O_DIRECT | O_NOATIME | O_ASYNC };
  if (flags & O_DIRECT && !S_ISREG(file->mode) && !S_ISBLK(file->mode) && !S_ISFIFO(file->mode))
    return -EINVAL;
  if (!is_stream(file)) flags = (flags & ~O_ASYNC) | (file->flags & O_ASYNC);
  /* Only O_APPEND reaches the host, whose open file another program may share. */
  if (S_ISREG(file->mode) && file->host_fd >= 0 && (flags ^ file->flags) & O_APPEND &&
      fcntl(file->host_fd, F_SETFL, fcntl(file->host_fd, F_GETFL) ^ O_APPEND) != 0)
    return host_error();
  file->flags = (file->flags & ~SETTABLE) | (flags & SETTABLE);
  return 0;
}

unsigned file_poll(struct file *file, struct task *task) {
  return file->operations->poll ? file->operations->poll(file, task) : POLL_READABLE | POLL_WRITABLE;
}

void file_add_watcher(struct file *file, struct file_watcher *watcher) {
  struct file_watcher **link = &file->watchers;
  while (watcher->exclusive && *link) link = &(*link)->next; /* they take their turns, oldest first */
  watcher->next = *link;
  *link = watcher;
}

void file_remove_watcher(struct file *file, struct file_watcher *watcher) {
  struct file_watcher **link = &file->watchers;
  while (*link != watcher) link = &(*link)->next;
  *link = watcher->next;
}

void file_notify(struct file *file, unsigned events) {
  if (file->flags & O_ASYNC && is_stream(file)) owner_signal(file, events);
  wait_wake(file->fs->kernel, file);
  bool is_for_all = events & (POLLHUP | POLLERR);
  for (struct file_watcher *watcher = file->watchers; watcher; watcher = watcher->next)
    if (watcher->notify(watcher, events) && watcher->exclusive && !is_for_all) break;
}

void file_await(struct file *file, struct task *task) {
  wait_on_channel(task, file);
  if (file->operations->await) file->operations->await(file, task);
}

static void release_held(void *file) { file_release(file); }

void file_hold(struct file *file, struct task *task) {
  if (!task->wait.held) wait_hold(task, file_retain(file), release_held);
}

struct file *file_held(const struct task *task) {
  return task->wait.release == release_held ? task->wait.held : NULL;
}

int64_t file_block(struct file *file, struct task *task, unsigned event) {
  uint64_t timeout = event == POLLIN ? file->read_timeout : file->write_timeout;
  if (event == POLLOUT) file->lacked_room = true;
  /* A call keeps the deadline that it began with, even if the timeout has since been removed. */
  bool is_timed = timeout || task->wait.deadline != NEVER;
  if (file->flags & O_NONBLOCK || (is_timed && wait_timed_out(task, timeout))) return -EAGAIN;
  file_hold(file, task);
  file_await(file, task);
  return wait_block(task, is_timed ? WAIT_ENDS_AT_STOP : WAIT_RESTARTS, "%s %s",
                    event == POLLIN ? "input from" : "room in", file->name);
}

bool file_watch_host(struct file *file, int host_fd) {
  if (file->watched_fd >= 0) return true;
  struct epoll_event event = {POLL_READABLE | POLL_WRITABLE | EPOLLPRI | EPOLLRDHUP | EPOLLET, {.ptr = file}};
  if (epoll_ctl(file->fs->host_events, EPOLL_CTL_ADD, host_fd, &event) != 0) return false;
  file->watched_fd = host_fd;
  file->fs->watched_count++;
  file_notify(file, POLLERR); /* those that wait on it now wait on the outside too */
  return true;
}

void file_unwatch_host(struct file *file) {
  if (file->watched_fd < 0) return;
  epoll_ctl(file->fs->host_events, EPOLL_CTL_DEL, file->watched_fd, NULL);
  file->watched_fd = -1;
  file->fs->watched_count--;
}

unsigned host_poll(int host_fd, unsigned events, int milliseconds) {
  struct pollfd request = {host_fd, (short)events, 0};
  int count;
  do count = poll(&request, 1, milliseconds);
  while (count < 0 && errno == EINTR && !milliseconds);
  return (unsigned short)request.revents;
}
