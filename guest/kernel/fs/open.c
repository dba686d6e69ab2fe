#include "guest/kernel/fs/path.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/space.h"

#include <linux/magic.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

/* The host's /proc, mounted somewhere else. */
static bool is_host_proc(const struct path *path) {
  struct statfs system;
  return path->exists && !path->file && major(path->status.st_dev) == 0 && !S_ISLNK(path->status.st_mode) &&
         statfs(path->host, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

static int open_on_host(struct task *task, const struct path *path, int flags, mode_t mode,
                        struct file **file) {
  if (is_host_proc(path)) return -EACCES;
  /* O_DIRECT would ask for alignment of our own buffer. */
  int host_flags = (flags & ~(O_DIRECT | O_ASYNC | O_NOFOLLOW)) | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
  if (!path->file) host_flags |= O_NOFOLLOW;
  mode_t host_umask = fs_context_apply_umask(task);
  int host_fd = (int)host_result(open(path->host, host_flags, mode));
  umask(host_umask);
  if (host_fd < 0) return host_fd;

  struct fs *fs = task->kernel->fs;
  bool created = !path->exists || (flags & O_TMPFILE) == O_TMPFILE;
  *file = host_file_create(fs, host_fd, flags, path->guest, created);
  (*file)->in_sysroot = path->in_sysroot;
  if (path->file) (*file)->shared = path->file->shared; /* as /dev/stdout is */
  if (!path->exists) inode_touch_parent(fs, path->host);
  if (!created && flags & O_TRUNC && S_ISREG((*file)->mode)) host_file_resized(*file);
  return 0;
}

/* tee is the one call that tells an idle writer from none, and takes no data. */
static bool fifo_has_had_writer(int host_fd) {
  int scratch[2];
  if (host_poll(host_fd, POLLIN, 0) || pipe2(scratch, O_CLOEXEC) != 0) return true;
  bool has_writer = tee(host_fd, scratch[1], 1, SPLICE_F_NONBLOCK) != 0;
  close(scratch[0]);
  close(scratch[1]);
  return has_writer;
}

static int64_t wait_for_other_end(struct task *task, const struct path *path, const struct inode *fifo) {
  wait_on_channel(task, fifo);
  wait_on_outside(task);
  wait_retry_at(task, clock_monotonic(task->kernel) + OUTSIDE_RETRY_INTERVAL);
  return wait_block(task, WAIT_RESTARTS, "the other end of %s to be opened", path->guest);
}

/* A FIFO is the host's, so that other programs can use it too. A reader keeps its end open while it waits. */
static int64_t open_fifo(struct task *task, const struct path *path, int flags, struct file **file) {
  const struct inode *fifo = inode_find(task->kernel->fs, path->status.st_dev, path->status.st_ino);
  bool waits = !(flags & O_NONBLOCK) && !path->file;
  if (file_held(task)) {
    *file = file_retain(file_held(task));
  } else {
    int error = open_on_host(task, path, flags, 0, file);
    if (error) return error == -ENXIO && waits ? wait_for_other_end(task, path, fifo) : error;
    wait_wake(task->kernel, fifo);
  }
  if (!waits || file_is_writable(*file) || fifo_has_had_writer((*file)->host_fd)) return 0;
  file_hold(*file, task);
  file_release(*file);
  return wait_for_other_end(task, path, fifo);
}

static bool is_running(const struct kernel *kernel, const struct stat *file) {
  if (!S_ISREG(file->st_mode) || !(file->st_mode & (S_IXUSR | S_IXGRP | S_IXOTH))) return false;
  FOR_EACH_PROCESS (process, kernel) {
    const char *program = process->space ? space_image(process->space)->program : NULL;
    struct stat status;
    if (program && !stat(program, &status) && status.st_dev == file->st_dev && status.st_ino == file->st_ino)
      return true;
  }
  return false;
}

int64_t path_open(struct task *task, const struct path *path, int flags, mode_t mode, struct file **file) {
  if (!path->exists) return flags & O_CREAT ? open_on_host(task, path, flags, mode, file) : -ENOENT;
  mode_t type = path->status.st_mode;
  if (flags & O_CREAT && flags & O_EXCL) return -EEXIST;
  if (flags & O_DIRECTORY && !S_ISDIR(type)) return -ENOTDIR;
  if (flags & O_CREAT && S_ISDIR(type)) return -EISDIR;
  if (flags & (O_ACCMODE | O_TRUNC) && is_running(task->kernel, &path->status)) return -ETXTBSY;
  if (*path->host)
    return S_ISFIFO(type) && !(flags & O_PATH) ? open_fifo(task, path, flags, file)
                                               : open_on_host(task, path, flags, mode, file);
  if (path->mount) return path->mount->operations->open(task, path->guest, flags, file);
  if (!path->file->operations->reopen) return -ENXIO;
  *file = path->file->operations->reopen(path->file, flags);
  return 0;
}

int path_open_for_exec(struct task *task, const struct path *path, struct file **file) {
  if (!path->exists) return -ENOENT;
  if (!*path->host || !S_ISREG(path->status.st_mode)) return -EACCES;
  return open_on_host(task, path, O_RDONLY, 0, file);
}
