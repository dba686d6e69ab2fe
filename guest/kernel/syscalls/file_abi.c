#include "guest/kernel/syscalls/file_abi.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"

#include <fcntl.h>
#include <sys/sysmacros.h>

_Static_assert(O_CREAT == 0100 && O_NONBLOCK == 04000 && O_CLOEXEC == 02000000 && O_PATH == 010000000 &&
                   F_SETLK == 6 && sizeof(long) == 8,
               "the host must have Linux's generic flags, and 64 bits");

enum {
  COMMON_FLAGS = O_ACCMODE | O_CREAT | O_EXCL | O_NOCTTY | O_TRUNC | O_APPEND | O_NONBLOCK | O_SYNC |
                 O_ASYNC | O_NOATIME | O_CLOEXEC | O_PATH | (O_TMPFILE & ~O_DIRECTORY),
};

int open_flags_to_host(int guest) {
  return (guest & COMMON_FLAGS) | (guest & GUEST_O_DIRECTORY ? O_DIRECTORY : 0) |
         (guest & GUEST_O_NOFOLLOW ? O_NOFOLLOW : 0) | (guest & GUEST_O_DIRECT ? O_DIRECT : 0);
}

int open_flags_to_guest(int host) {
  return (host & COMMON_FLAGS) | (host & O_DIRECTORY ? GUEST_O_DIRECTORY : 0) |
         (host & O_NOFOLLOW ? GUEST_O_NOFOLLOW : 0) | (host & O_DIRECT ? GUEST_O_DIRECT : 0);
}

struct guest_stat {
  uint64_t device, number;
  uint32_t mode, links, user, group;
  uint64_t special_device, padding1;
  int64_t size;
  int32_t block_size, padding2;
  int64_t blocks;
  struct guest_timespec accessed, modified, status_changed;
  uint64_t unused;
};

int put_stat(struct task *task, uint64_t address, const struct stat *status) {
  struct guest_stat guest = {
      .device = status->st_dev,
      .number = status->st_ino,
      .mode = status->st_mode,
      .links = status->st_nlink,
      .user = status->st_uid,
      .group = status->st_gid,
      .special_device = status->st_rdev,
      .size = status->st_size,
      .block_size = status->st_blksize,
      .blocks = status->st_blocks,
      .accessed = {status->st_atim.tv_sec, status->st_atim.tv_nsec},
      .modified = {status->st_mtim.tv_sec, status->st_mtim.tv_nsec},
      .status_changed = {status->st_ctim.tv_sec, status->st_ctim.tv_nsec},
  };
  return user_write(task_space(task), address, &guest, sizeof guest);
}

static struct statx_timestamp timestamp(struct timespec time) {
  return (struct statx_timestamp){.tv_sec = time.tv_sec, .tv_nsec = time.tv_nsec};
}

/* struct statx is the same on every architecture. */
int put_statx(struct task *task, uint64_t address, const struct stat *status) {
  struct statx guest = {
      .stx_mask = STATX_BASIC_STATS,
      .stx_blksize = status->st_blksize,
      .stx_nlink = status->st_nlink,
      .stx_uid = status->st_uid,
      .stx_gid = status->st_gid,
      .stx_mode = status->st_mode,
      .stx_ino = status->st_ino,
      .stx_size = status->st_size,
      .stx_blocks = status->st_blocks,
      .stx_atime = timestamp(status->st_atim),
      .stx_mtime = timestamp(status->st_mtim),
      .stx_ctime = timestamp(status->st_ctim),
      .stx_rdev_major = major(status->st_rdev),
      .stx_rdev_minor = minor(status->st_rdev),
      .stx_dev_major = major(status->st_dev),
      .stx_dev_minor = minor(status->st_dev),
  };
  return user_write(task_space(task), address, &guest, sizeof guest);
}

/* On 64-bit hosts struct statfs is the generic one, as on arm64. */
int put_statfs(struct task *task, uint64_t address, const struct statfs *system) {
  _Static_assert(sizeof *system == 120, "struct statfs must be as arm64's");
  return user_write(task_space(task), address, system, sizeof *system);
}
