#include "guest/kernel/fs/host_file.h"

#include "guest/kernel/fs/directory.h"
#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/page_cache.h"
#include "guest/kernel/net/socket.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static bool is_mapped(const struct file *file) {
  return S_ISREG(file->mode) && page_cache_holds(file->fs->kernel->memory, file->host_fd);
}

static int64_t offset_of(const struct file *file, const struct io *io) {
  return io->offset == IO_AT_POSITION ? lseek(file->host_fd, 0, SEEK_CUR) : io->offset + (int64_t)io->done;
}

static int64_t read_seekable(struct file *file, struct io *io) {
  uint8_t *buffer = file->fs->buffer;
  if (is_mapped(file))
    page_cache_before_read(file->fs->kernel->memory, file->host_fd, offset_of(file, io), io_left(io));
  while (io_left(io)) {
    size_t wanted = min_u64(io_left(io), FS_BUFFER_SIZE);
    ssize_t size = io->offset == IO_AT_POSITION ? read(file->host_fd, buffer, wanted)
                                                : pread(file->host_fd, buffer, wanted, offset_of(file, io));
    if (size < 0) return io->done ? (int64_t)io->done : host_error();
    size_t taken = io_put(io, buffer, size);
    if (taken < (size_t)size && io->offset == IO_AT_POSITION) lseek(file->host_fd, taken - size, SEEK_CUR);
    if (size && !io->done) return -EFAULT;
    if (taken < wanted) break;
  }
  return (int64_t)io->done;
}

/* Where the last write ended and the next begins. Under O_APPEND even pwrite goes to the end. */
static int64_t write_position(const struct file *file, const struct io *io) {
  struct stat status;
  return file->flags & O_APPEND && fstat(file->host_fd, &status) == 0 ? status.st_size : offset_of(file, io);
}

/* RLIMIT_FSIZE cuts a write short, and refuses one that begins at the limit. */
static int limit_write(const struct file *file, struct io *io) {
  uint64_t limit = io->task->process->limits[GUEST_RLIMIT_FSIZE].soft;
  if (limit == GUEST_RLIM_INFINITY || !S_ISREG(file->mode) || !io_left(io)) return 0;
  uint64_t position = write_position(file, io);
  int error = limits_check_file_size(io->task, position + 1);
  if (!error) io->size = io->done + min_u64(io_left(io), limit - position);
  return error;
}

static int64_t write_seekable(struct file *file, struct io *io) {
  int error = limit_write(file, io);
  if (error) return error;
  uint8_t *buffer = file->fs->buffer;
  uint64_t start = io->done;
  while (io_left(io)) {
    uint64_t before = io->done;
    size_t size = io_get(io, buffer, FS_BUFFER_SIZE);
    int64_t written = !size ? -EFAULT
                      : io->offset == IO_AT_POSITION
                          ? host_result(write(file->host_fd, buffer, size))
                          : host_result(pwrite(file->host_fd, buffer, size, io->offset + before));
    io_set_done(io, before + (written < 0 ? 0 : written));
    if (written <= 0) return before > start ? (int64_t)(before - start) : written;
    if (is_mapped(file))
      page_cache_after_write(file->fs->kernel->memory, file->host_fd, write_position(file, io) - written,
                             written);
    if (S_ISREG(file->mode)) inode_touch(file->fs, file->inode);
  }
  return (int64_t)(io->done - start);
}

static int64_t seek(struct file *file, int64_t offset, int whence) {
  if (whence >= SEEK_DATA && is_mapped(file))
    page_cache_before_read(file->fs->kernel->memory, file->host_fd, 0, UINT64_MAX);
  return host_result(lseek(file->host_fd, offset, whence));
}

static int64_t unread(struct file *file) {
  struct stat status;
  if (!S_ISREG(file->mode) || fstat(file->host_fd, &status) != 0) return -ENOTTY;
  int64_t left = status.st_size - lseek(file->host_fd, 0, SEEK_CUR);
  return left > 0 ? left : 0;
}

static const struct file_operations seekable_operations = {
    .read = read_seekable, .write = write_seekable, .seek = seek, .unread = unread};

int host_file_check_size(const struct file *file, struct task *task, int64_t size) {
  struct stat status;
  bool grows = S_ISREG(file->mode) && file_is_writable(file) && fstat(file->host_fd, &status) == 0 &&
               size > status.st_size;
  return grows ? limits_check_file_size(task, size) : 0;
}

void host_file_resized(struct file *file) {
  page_cache_after_resize(file->fs->kernel->memory, file->host_fd);
  inode_touch(file->fs, file->inode);
}

static int64_t read_random(struct file *file, struct io *io) {
  while (io_left(io)) {
    size_t size = min_u64(io_left(io), FS_BUFFER_SIZE);
    kernel_random_bytes(file->fs->kernel, file->fs->buffer, size);
    if (io_put(io, file->fs->buffer, size) < size) return io->done ? (int64_t)io->done : -EFAULT;
  }
  return (int64_t)io->done;
}

/* Linux would stir the bytes into its pool, with no effect that a program can see. */
static int64_t write_random(struct file *file __attribute__((unused)), struct io *io) {
  io_set_done(io, io->size);
  return (int64_t)io->size;
}

static const struct file_operations random_operations = {
    .read = read_random, .write = write_random, .seek = seek};

static bool is_random_device(const struct stat *status) {
  return S_ISCHR(status->st_mode) && (status->st_rdev == makedev(1, 8) || status->st_rdev == makedev(1, 9));
}

static struct file *create(struct fs *fs, int host_fd, int flags, char *name, const struct stat *status) {
  struct file *file = S_ISDIR(status->st_mode)
                          ? directory_create(fs, flags, name)
                          : file_create(fs, sizeof *file, &seekable_operations, flags, name);
  file->host_fd = host_fd;
  file->mode = status->st_mode;
  if (is_random_device(status)) file->operations = &random_operations;
  else if (!S_ISDIR(file->mode) && !S_ISREG(file->mode) && file_watch_host(file, host_fd))
    file->operations = &host_stream_operations;
  return file;
}

struct file *host_file_create(struct fs *fs, int host_fd, int flags, const char *name, bool created) {
  struct stat status = {0};
  fstat(host_fd, &status);
  struct file *file = create(fs, host_fd, flags, xstrdup(name), &status);
  if (created) inode_created(fs, &status);
  file->inode = inode_open(fs, &status, file_is_writable(file));
  return file;
}

struct file *host_file_adopt(struct fs *fs, int host_fd) {
  enum { KEPT = O_ACCMODE | O_APPEND | O_NONBLOCK | O_SYNC | O_PATH | O_DIRECTORY };
  struct stat status = {0};
  fstat(host_fd, &status);
  int flags = fcntl(host_fd, F_GETFL) & KEPT;
  if (S_ISSOCK(status.st_mode) && !(flags & O_PATH)) return socket_adopt(fs, host_fd, flags);

  struct inode *inode = inode_open(fs, &status, (flags & O_ACCMODE) != O_RDONLY);
  struct file *file = create(fs, host_fd, flags, xasprintf("pipe:[%" PRIu64 "]", inode->number), &status);
  file->inode = inode;
  char name[PATH_MAX];
  path_current_name(file, name);
  free(file->name);
  file->name = xstrdup(name);
  file->shared = true;
  /* A shell has just made the file that it redirects output to. */
  if (S_ISREG(file->mode) && file_is_writable(file) && !status.st_size) inode_created(fs, &status);
  return file;
}
