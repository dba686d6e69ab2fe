#include "guest/kernel/fs/entry.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"

#include <unistd.h>

uint64_t entry_created(struct fs *fs, const struct path *path) {
  struct stat status;
  inode_touch_parent(fs, path->host);
  return lstat(path->host, &status) == 0 ? inode_created(fs, &status)->number : 0;
}

static int finish_creation(struct task *task, const struct path *path, int host_status) {
  if (host_status != 0) return host_error();
  entry_created(task->kernel->fs, path);
  return 0;
}

int entry_make_folder(struct task *task, const struct path *path, mode_t mode) {
  if (path->exists) return -EEXIST;
  mode_t host_umask = fs_context_apply_umask(task);
  int status = mkdir(path->host, mode);
  umask(host_umask);
  return finish_creation(task, path, status);
}

int entry_make_node(struct task *task, const struct path *path, mode_t mode, dev_t device) {
  if (path->exists) return -EEXIST;
  mode_t host_umask = fs_context_apply_umask(task);
  int status = mknod(path->host, mode, device);
  umask(host_umask);
  return finish_creation(task, path, status);
}

int entry_make_symlink(struct task *task, const struct path *path, const char *target) {
  return path->exists ? -EEXIST : finish_creation(task, path, symlink(target, path->host));
}

int entry_link(struct task *task, const struct path *existing, const struct path *path) {
  if (path->exists) return -EEXIST;
  if (!*existing->host) return -EXDEV;
  if (linkat(AT_FDCWD, existing->host, AT_FDCWD, path->host, existing->file ? AT_SYMLINK_FOLLOW : 0) != 0)
    return host_error();
  inode_touch_status(task->kernel->fs, &existing->status);
  inode_touch_parent(task->kernel->fs, path->host);
  return 0;
}

int entry_remove(struct task *task, const struct path *path, bool is_folder) {
  if (!*path->host) return -EPERM;
  if (unlinkat(AT_FDCWD, path->host, is_folder ? AT_REMOVEDIR : 0) != 0) return host_error();
  inode_unlinked(task->kernel->fs, &path->status);
  inode_touch_parent(task->kernel->fs, path->host);
  return 0;
}

int entry_rename(struct task *task, const struct path *from, const struct path *to, unsigned flags) {
  if (!*from->host || !*to->host) return -EXDEV;
  if (renameat2(AT_FDCWD, from->host, AT_FDCWD, to->host, flags) != 0) return host_error();
  struct fs *fs = task->kernel->fs;
  if (to->exists && !(flags & RENAME_EXCHANGE) && to->status.st_ino != from->status.st_ino)
    inode_unlinked(fs, &to->status);
  inode_touch_status(fs, &from->status);
  inode_touch_parent(fs, from->host);
  inode_touch_parent(fs, to->host);
  return 0;
}
