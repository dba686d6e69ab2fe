#include "guest/kernel/fs/host_file.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/page_cache.h"

#include <inttypes.h>
#include <stdlib.h>

static struct file *create(struct fs *fs, struct host_opening *opening) {
  fstat(opening->fd, &opening->status);
  struct file *file = NULL;
  for (host_file_type *const *type = fs->host_types; !file; type++) file = (*type)(fs, opening);
  if (file->name) return file;
  file->host_fd = opening->fd;
  file->mode = opening->status.st_mode;
  return file;
}

struct file *host_file_create(struct fs *fs, int host_fd, int flags, const char *name, bool created) {
  struct host_opening opening = {.fd = host_fd, .flags = flags};
  struct file *file = create(fs, &opening);
  if (file->name) return file;
  file->name = xstrdup(name);
  if (created) inode_created(fs, &opening.status);
  file->inode = inode_open(fs, &opening.status, file_is_writable(file));
  return file;
}

struct file *host_file_adopt(struct fs *fs, int host_fd) {
  enum { KEPT = O_ACCMODE | O_APPEND | O_NONBLOCK | O_SYNC | O_PATH | O_DIRECTORY };
  struct host_opening opening = {.fd = host_fd, .flags = fcntl(host_fd, F_GETFL) & KEPT};
  struct file *file = create(fs, &opening);
  file->shared = true;
  if (file->name) return file;
  file->inode = inode_open(fs, &opening.status, (file->flags & O_ACCMODE) != O_RDONLY);
  char name[PATH_MAX];
  file->name = xasprintf("pipe:[%" PRIu64 "]", file->inode->number); /* unless it has a path */
  path_current_name(file, name);
  free(file->name);
  file->name = xstrdup(name);
  /* A shell has just made the file that it redirects output to. */
  if (S_ISREG(file->mode) && file_is_writable(file) && !opening.status.st_size)
    inode_created(fs, &opening.status);
  return file;
}

void host_file_resized(struct file *file) {
  page_cache_after_resize(file->fs->kernel->memory, file->host_fd);
  inode_touch(file->fs, file->inode);
}

bool host_file_must_stop(const struct file *file, uint64_t moved) {
  enum { ALWAYS_FINISHED = 32 << 20 }; /* a guest that catches the signal may not expect a short transfer */
  if (moved < ALWAYS_FINISHED) return false;
  const struct host_signals *signals = &file->fs->kernel->host_signals;
  return signals->abort_signal || signals->forwarded & (SIGNAL_BIT(SIGINT) | SIGNAL_BIT(SIGTERM));
}
