/* The part of path.h that walks no path: what a name belongs to, and what an open file is called. */
#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

const char *path_below(const char *name, const char *folder) {
  size_t length = strlen(folder);
  return !strncmp(name, folder, length) && (!name[length] || name[length] == '/') ? name + length : NULL;
}

const struct mount *path_mount_of(const struct fs *fs, const char *name) {
  for (const struct mount *mount = fs->mounts; mount->point; mount++)
    if (path_below(name, mount->point)) return mount;
  return NULL;
}

int path_read_link(struct task *task, const struct path *path, struct link_target *target) {
  target->is_magic = false;
  target->file = NULL;
  if (path->mount) return path->mount->operations->read_link(task, path->guest, target);
  ssize_t length = path->file ? readlinkat(path->file->host_fd, "", target->name, PATH_MAX - 1)
                              : readlink(path->host, target->name, PATH_MAX - 1);
  if (length < 0) return host_error();
  target->name[length] = '\0';
  return 0;
}

int path_of_file(struct file *file, struct path *path) {
  path->exists = true;
  path->in_sysroot = file->in_sysroot;
  path->file = file;
  path->mount = file->host_fd < 0 ? path_mount_of(file->fs, file->name) : NULL;
  path->host[0] = '\0';
  path->status = (struct stat){.st_mode = file->mode, .st_ino = file->number};
  snprintf(path->guest, PATH_MAX, "%s", file->name);
  if (file->host_fd < 0) return 0;
  file_host_name(file, path->host);
  return (int)host_result(fstat(file->host_fd, &path->status));
}

const char *path_guest_name(const struct fs *fs, const char *host_path) {
  const char *rest = fs->sysroot ? path_below(host_path, fs->sysroot) : NULL;
  return !rest ? host_path : *rest ? rest : "/";
}

void path_current_name(const struct file *file, char name[PATH_MAX]) {
  char link[PATH_MAX], target[PATH_MAX];
  file_host_name(file, link);
  ssize_t length = file->host_fd < 0 ? -1 : readlink(link, target, sizeof target - 1);
  if (length <= 0 || *target != '/') {
    snprintf(name, PATH_MAX, "%s", file->name);
    return;
  }
  target[length] = '\0';
  /* The host calls a nameless file by its own inode number, which differs from run to run. */
  char *mark = (file->flags & O_TMPFILE) == O_TMPFILE ? strrchr(target, '#') : NULL;
  if (mark) snprintf(mark, target + sizeof target - mark, "#%" PRIu64 " (deleted)", file->inode->number);
  snprintf(name, PATH_MAX, "%s", file->in_sysroot ? path_guest_name(file->fs, target) : target);
}

int path_folder_name(const struct file *folder, char name[PATH_MAX]) {
  struct stat status;
  if (!folder || (folder->host_fd >= 0 && fstat(folder->host_fd, &status) == 0 && !status.st_nlink))
    return -ENOENT;
  path_current_name(folder, name);
  return 0;
}
