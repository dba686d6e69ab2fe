#include "guest/kernel/fs/inode.h"

#include "guest/kernel/fs/state.h"

#include <libgen.h>
#include <search.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

static const struct timespec START_DATE = {CLOCK_START_DATE / NANOSECONDS_PER_SECOND, 0};

static struct timespec now(const struct fs *fs) {
  struct guest_timespec time = clock_to_timespec(clock_realtime(fs->kernel));
  return (struct timespec){time.seconds, time.nanoseconds};
}

static int compare(const void *left, const void *right) {
  const struct inode *a = left, *b = right;
  if (a->host_device != b->host_device) return a->host_device < b->host_device ? -1 : 1;
  return a->host_number < b->host_number ? -1 : a->host_number > b->host_number;
}

static struct inode *find_unnumbered(struct fs *fs, uint64_t host_device, uint64_t host_number) {
  struct inode key = {.host_device = host_device, .host_number = host_number};
  struct inode **found = tfind(&key, &fs->inodes, compare);
  if (found) return *found;
  struct inode *inode = xcalloc(1, sizeof *inode);
  *inode = key;
  tsearch(inode, &fs->inodes, compare);
  return inode;
}

uint64_t inode_new_number(struct fs *fs) { return ++fs->last_inode_number; }

struct inode *inode_find(struct fs *fs, uint64_t host_device, uint64_t host_number) {
  struct inode *inode = find_unnumbered(fs, host_device, host_number);
  if (!inode->number) inode->number = inode_new_number(fs);
  return inode;
}

struct inode *inode_created(struct fs *fs, const struct stat *host) {
  struct inode *inode = find_unnumbered(fs, host->st_dev, host->st_ino);
  inode->number = inode_new_number(fs);
  inode->changed = false;
  inode_touch(fs, inode);
  return inode;
}

void inode_free_all(struct fs *fs) {
  tdestroy(fs->inodes, free);
  free(fs->devices);
}

void inode_touch(struct fs *fs, struct inode *inode) {
  inode->modified = inode->status_changed = now(fs);
  if (!inode->changed) inode->accessed = inode->modified;
  inode->changed = true;
}

/* Other programs keep changing devices, pipes, and folders such as /tmp. */
static bool is_public(const struct stat *host) {
  return S_ISDIR(host->st_mode) ? host->st_mode & S_ISVTX
                                : !S_ISREG(host->st_mode) && !S_ISLNK(host->st_mode);
}

static struct timespec first_time(const struct stat *host) {
  return is_public(host) ? START_DATE : host->st_mtim;
}

static void take_over_times(struct inode *inode, const struct stat *host) {
  if (!inode->changed) inode->accessed = inode->modified = inode->status_changed = first_time(host);
  inode->changed = true;
}

struct inode *inode_touch_status(struct fs *fs, const struct stat *host) {
  struct inode *inode = inode_find(fs, host->st_dev, host->st_ino);
  take_over_times(inode, host);
  inode->status_changed = now(fs);
  return inode;
}

struct inode *inode_open(struct fs *fs, const struct stat *host, bool writable) {
  struct inode *inode = inode_find(fs, host->st_dev, host->st_ino);
  if (writable) take_over_times(inode, host);
  inode->open_files++;
  return inode;
}

static void forget(struct fs *fs, struct inode *inode) {
  tdelete(inode, &fs->inodes, compare);
  free(inode);
}

void inode_close(struct fs *fs, struct inode *inode, int host_fd) {
  struct stat host;
  if (!--inode->open_files && inode->changed && fstat(host_fd, &host) == 0 && !host.st_nlink)
    forget(fs, inode);
}

void inode_unlinked(struct fs *fs, const struct stat *host) {
  struct inode *inode = inode_touch_status(fs, host);
  if (!inode->open_files && (host->st_nlink == 1 || S_ISDIR(host->st_mode))) forget(fs, inode);
}

void inode_touch_parent(struct fs *fs, const char *host_path) {
  char *copy = xstrdup(host_path);
  struct stat host;
  if (stat(dirname(copy), &host) == 0) inode_touch(fs, inode_find(fs, host.st_dev, host.st_ino));
  free(copy);
}

static dev_t guest_device(struct fs *fs, uint64_t host_device) {
  enum { DISK_MAJOR = 254 };
  size_t index = 0;
  while (index < fs->device_count && fs->devices[index] != host_device) index++;
  if (index == fs->device_count) {
    fs->devices = xreallocarray(fs->devices, ++fs->device_count, sizeof *fs->devices);
    fs->devices[index] = host_device;
  }
  return makedev(DISK_MAJOR, index);
}

void inode_describe(const struct task *task, struct stat *status) {
  struct fs *fs = task->kernel->fs;
  const struct inode *inode = inode_find(fs, status->st_dev, status->st_ino);
  status->st_ino = inode->number;
  status->st_dev = guest_device(fs, status->st_dev);
  status->st_blksize = GUEST_BLOCK_SIZE;
  /* What the host's user owns belongs to whoever the guest has become. */
  if (status->st_uid == fs->host_uid) status->st_uid = task->process->credentials.user.filesystem;
  if (status->st_gid == fs->host_gid) status->st_gid = task->process->credentials.group.filesystem;
  if (S_ISDIR(status->st_mode)) {
    status->st_size = GUEST_BLOCK_SIZE;
    if (is_public(status)) status->st_nlink = 1; /* which says that subfolders are not counted */
  }
  /* The host allocates blocks when it pleases. */
  if (S_ISDIR(status->st_mode) || (inode->changed && S_ISREG(status->st_mode)))
    status->st_blocks = ((uint64_t)status->st_size + GUEST_BLOCK_SIZE - 1) / GUEST_BLOCK_SIZE * 8;
  struct timespec first = first_time(status);
  status->st_atim = inode->changed ? inode->accessed : first;
  status->st_mtim = inode->changed ? inode->modified : first;
  status->st_ctim = inode->changed ? inode->status_changed : first;
}

void inode_describe_virtual(const struct task *task, mode_t mode, uint64_t number, struct stat *status) {
  *status = (struct stat){
      .st_dev = makedev(0, 1),
      .st_ino = number,
      .st_mode = mode,
      .st_nlink = 1,
      .st_uid = task->process->credentials.user.filesystem,
      .st_gid = task->process->credentials.group.filesystem,
      .st_blksize = GUEST_BLOCK_SIZE,
      .st_atim = START_DATE,
      .st_mtim = START_DATE,
      .st_ctim = START_DATE,
  };
}
