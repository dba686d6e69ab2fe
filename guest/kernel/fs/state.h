/* What all processes share of files. Only fs/, net/, proc/ and their handlers include this. */
#pragma once

#include "guest/kernel/fs/fs.h"
#include "guest/kernel/state.h"

#include <fcntl.h>

enum { FS_BUFFER_SIZE = 256 * 1024 };

/* How often a wait is tried again when only the outside can end it, and gives no sign. */
#define OUTSIDE_RETRY_INTERVAL (10 * NANOSECONDS_PER_MILLISECOND)

struct fs {
  struct kernel *kernel;
  char *sysroot;   /* canonical, or NULL */
  int host_events; /* an epoll descriptor over every file that leads outside */
  size_t watched_count;
  uint32_t host_uid, host_gid;

  host_file_type *const *host_types;
  const struct mount *mounts;
  void *mount_state; /* belongs to their operations */

  void *inodes; /* a tsearch tree */
  uint64_t last_inode_number;
  uint64_t *devices; /* the host's, in order of first sight */
  size_t device_count;

  struct lock_owner *lock_owners;
  int foreground_group; /* of the terminal; 0 until the guest sets one */
  int unlinked_pid;     /* see exec/linker.h */
  bool has_hinted_at_sysroot;

  _Alignas(uint64_t) uint8_t buffer[FS_BUFFER_SIZE]; /* between the host's calls and guest memory */
};

/* Why a host call has just failed, as the guest's negative errno. */
static inline int host_error(void) {
  int error = -errno;
  assert(error < 0);
  return error;
}

/* A host call's result in the guest's form. */
static inline int64_t host_result(int64_t result) { return result < 0 ? host_error() : result; }
