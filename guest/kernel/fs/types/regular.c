#include "guest/kernel/fs/types/regular.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/page_cache.h"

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
    if (taken < wanted || host_file_must_stop(file, io->done)) break;
  }
  return (int64_t)io->done;
}

/* Where the last write ended and the next begins. Under O_APPEND even pwrite goes to the end. */
static int64_t write_position(const struct file *file, const struct io *io) {
  struct stat status;
  bool appends = file->flags & O_APPEND || io->flags & RWF_APPEND;
  return appends && fstat(file->host_fd, &status) == 0 ? status.st_size : offset_of(file, io);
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

static int64_t write_piece(const struct file *file, const struct io *io, uint64_t before,
                           struct iovec piece) {
  int64_t offset = io->offset == IO_AT_POSITION ? -1 : io->offset + (int64_t)before;
  return host_result(
      pwritev2(file->host_fd, &piece, 1, offset, io->flags & (RWF_DSYNC | RWF_SYNC | RWF_APPEND)));
}

static bool is_sealed_here(const struct file *file) { return file->inode->seals & F_SEAL_FUTURE_WRITE; }

static int64_t write_seekable(struct file *file, struct io *io) {
  if (is_sealed_here(file) && io_left(io)) return -EPERM;
  int error = limit_write(file, io);
  if (error) return error;
  uint8_t *buffer = file->fs->buffer;
  uint64_t start = io->done;
  while (io_left(io)) {
    uint64_t before = io->done;
    size_t size = io_get(io, buffer, FS_BUFFER_SIZE);
    int64_t written = size ? write_piece(file, io, before, (struct iovec){buffer, size}) : -EFAULT;
    io_set_done(io, before + (written < 0 ? 0 : written));
    if (written <= 0) return before > start ? (int64_t)(before - start) : written;
    if (is_mapped(file))
      page_cache_after_write(file->fs->kernel->memory, file->host_fd, write_position(file, io) - written,
                             written);
    if (S_ISREG(file->mode)) inode_touch(file->fs, file->inode);
    if (host_file_must_stop(file, io->done)) break;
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

/* RLIMIT_FSIZE does not bear on a file that keeps its size or shrinks. */
static int check_size(const struct file *file, struct task *task, int64_t size) {
  struct stat status;
  bool grows = S_ISREG(file->mode) && fstat(file->host_fd, &status) == 0 && size > status.st_size;
  return grows ? limits_check_file_size(task, size) : 0;
}

int regular_truncate(struct file *file, struct task *task, int64_t size) {
  if (file->host_fd < 0 || !file_is_writable(file)) return -EINVAL;
  int error = check_size(file, task, size) ?: (int)host_result(ftruncate(file->host_fd, size));
  if (!error) host_file_resized(file);
  return error;
}

int regular_allocate(struct file *file, struct task *task, int mode, int64_t offset, int64_t length) {
  int64_t end;
  if (offset < 0 || length <= 0) return -EINVAL;
  if (mode & (FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_INSERT_RANGE)) return -EOPNOTSUPP;
  if (!file_is_writable(file)) return -EBADF;
  if (file->host_fd < 0) return S_ISFIFO(file->mode) ? -ESPIPE : -ENODEV;
  if (__builtin_add_overflow(offset, length, &end)) return -EFBIG;
  bool clears = mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE);
  if (clears && is_sealed_here(file)) return -EPERM;
  int error = mode & FALLOC_FL_KEEP_SIZE ? 0 : check_size(file, task, end);
  if (!error) error = (int)host_result(fallocate(file->host_fd, mode, offset, length));
  if (error) return error;
  host_file_resized(file);
  if (clears) page_cache_after_write(task->kernel->memory, file->host_fd, offset, length);
  return 0;
}

/* What the guest stores through a mapping reaches the host later, as a write, which a seal there would
 * refuse. So F_SEAL_FUTURE_WRITE, which spares the mappings that exist, is kept here while there are any. */
int regular_add_seals(struct file *file, unsigned seals) {
  enum {
    WRITE_SEALS = F_SEAL_WRITE | F_SEAL_FUTURE_WRITE,
    KNOWN = WRITE_SEALS | F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW
  };
  struct memory *memory = file->fs->kernel->memory;
  if (!file_is_writable(file)) return -EPERM;
  if (seals & ~KNOWN || !file->inode) return -EINVAL;
  if (fcntl(file->host_fd, F_ADD_SEALS, 0) != 0) return host_error();
  bool has_writers = page_cache_may_be_written(memory, file->host_fd);
  if (has_writers && seals & F_SEAL_WRITE) return -EBUSY;
  if (seals & WRITE_SEALS) page_cache_before_seal(memory, file->host_fd);
  int kept = has_writers ? seals & F_SEAL_FUTURE_WRITE : 0;
  if (fcntl(file->host_fd, F_ADD_SEALS, seals & ~kept) != 0) return host_error();
  file->inode->seals |= kept;
  return 0;
}

struct file *regular_claim(struct fs *fs, const struct host_opening *opening) {
  return file_create(fs, sizeof(struct file), &seekable_operations, opening->flags, NULL);
}
