/* What differs between arm64 and the host in the calls on files. The flags and commands that are not here
 * have Linux's generic values on both. */
#pragma once

#include "lib/util.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/vfs.h>

struct task;

enum {
  GUEST_O_DIRECTORY = 040000,
  GUEST_O_NOFOLLOW = 0100000,
  GUEST_O_DIRECT = 0200000,
  GUEST_O_LARGEFILE = 0400000,
};

enum { SPLICE_FLAGS = SPLICE_F_MOVE | SPLICE_F_NONBLOCK | SPLICE_F_MORE | SPLICE_F_GIFT };

int open_flags_to_host(int guest);
int open_flags_to_guest(int host);

/* Each stores the guest's structure at `address`, and returns 0 or -EFAULT. */
int put_stat(struct task *task, uint64_t address, const struct stat *status);
int put_statx(struct task *task, uint64_t address, const struct stat *status);
int put_statfs(struct task *task, uint64_t address, const struct statfs *system);
