#include "guest/kernel/fs/attributes.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"

#include <linux/magic.h>
#include <unistd.h>

enum { DISK_BLOCKS = 64 << 20, DISK_INODES = 16 << 20 };

/* An open file is named to the host by a link in the host's /proc, which has to be followed. */
static int link_flag(const struct path *path) { return path->file ? 0 : AT_SYMLINK_NOFOLLOW; }

void attributes_stat(struct task *task, const struct path *path, struct stat *status) {
  *status = path->status;
  if (*path->host) inode_describe(task, status);
  else inode_describe_virtual(task, path->status.st_mode, path->status.st_ino, status);
}

static long virtual_file_system(const struct path *path) {
  return path->mount ? path->mount->type : path->file->operations->file_system ?: ANON_INODE_FS_MAGIC;
}

int attributes_statfs(const struct path *path, struct statfs *system) {
  struct statfs host = {.f_namelen = NAME_MAX};
  if (!*path->host) host.f_type = virtual_file_system(path);
  else if (statfs(path->host, &host) != 0) return host_error();
  *system = (struct statfs){.f_type = host.f_type,
                            .f_bsize = GUEST_BLOCK_SIZE,
                            .f_frsize = GUEST_BLOCK_SIZE,
                            .f_namelen = host.f_namelen,
                            .f_flags = host.f_flags};
  if (!host.f_blocks) return 0;
  system->f_blocks = DISK_BLOCKS;
  system->f_bfree = system->f_bavail = DISK_BLOCKS / 2;
  system->f_files = DISK_INODES;
  system->f_ffree = DISK_INODES / 2;
  return 0;
}

int attributes_access(const struct path *path, int mode, int flags) {
  if (S_ISLNK(path->status.st_mode) || mode == F_OK) return 0;
  if (*path->host) return (int)host_result(faccessat(AT_FDCWD, path->host, mode, flags));
  return mode & ~(path->status.st_mode >> 6) ? -EACCES : 0;
}

int attributes_set_mode(struct task *task, const struct path *path, mode_t mode) {
  if (S_ISLNK(path->status.st_mode)) return -EOPNOTSUPP;
  if (!*path->host) {
    if (path->mount) return -EPERM;
    path->file->mode = (path->file->mode & S_IFMT) | (mode & ALLPERMS);
    return 0;
  }
  if (chmod(path->host, mode) != 0) return host_error();
  inode_touch_status(task->kernel->fs, &path->status);
  return 0;
}

int attributes_set_owner(struct task *task, const struct path *path, uint32_t user, uint32_t group) {
  struct fs *fs = task->kernel->fs;
  const struct credentials *credentials = &task->process->credentials;
  if (user == credentials->user.filesystem) user = fs->host_uid;
  if (group == credentials->group.filesystem) group = fs->host_gid;
  if (!*path->host) {
    bool stays =
        (user == fs->host_uid || user == ID_UNCHANGED) && (group == fs->host_gid || group == ID_UNCHANGED);
    return stays ? 0 : -EPERM;
  }
  if (fchownat(AT_FDCWD, path->host, user, group, link_flag(path)) != 0) return host_error();
  inode_touch_status(fs, &path->status);
  return 0;
}

int attributes_set_times(struct task *task, const struct path *path, const struct timespec times[2]) {
  if (!*path->host) return -EPERM;
  if (utimensat(AT_FDCWD, path->host, times, link_flag(path)) != 0) return host_error();
  struct inode *inode = inode_touch_status(task->kernel->fs, &path->status);
  struct timespec *shown[2] = {&inode->accessed, &inode->modified};
  for (int i = 0; i < 2; i++)
    if (times[i].tv_nsec != UTIME_OMIT)
      *shown[i] = times[i].tv_nsec == UTIME_NOW ? inode->status_changed : times[i];
  return 0;
}
