#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/regular.h"

#include <sys/sysmacros.h>
#include <unistd.h>

static int64_t read_random(struct file *file, struct io *io) {
  do {
    size_t size = min_u64(io_left(io), FS_BUFFER_SIZE);
    kernel_random_bytes(file->fs->kernel, file->fs->buffer, size);
    if (io_put(io, file->fs->buffer, size) < size) return io->done ? (int64_t)io->done : -EFAULT;
  } while (io_left(io) && !host_file_must_stop(file, io->done));
  return (int64_t)io->done;
}

/* Linux would stir the bytes into its pool, with no effect that a program can see. */
static int64_t write_random(struct file *file __attribute__((unused)), struct io *io) {
  io_set_done(io, io->size);
  return (int64_t)io->size;
}

static int64_t seek(struct file *file, int64_t offset, int whence) {
  return host_result(lseek(file->host_fd, offset, whence));
}

static const struct file_operations random_operations = {
    .read = read_random, .write = write_random, .seek = seek};

static bool is_random_device(const struct stat *status) {
  return S_ISCHR(status->st_mode) && (status->st_rdev == makedev(1, 8) || status->st_rdev == makedev(1, 9));
}

struct file *random_claim(struct fs *fs, const struct host_opening *opening) {
  if (!is_random_device(&opening->status)) return NULL;
  return file_create(fs, sizeof(struct file), &random_operations, opening->flags, NULL);
}
