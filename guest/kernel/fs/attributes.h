/* Reading and changing what is known about a file that exists. */
#pragma once

#include "guest/kernel/fs/path.h"

#include <sys/vfs.h>

void attributes_stat(struct task *task, const struct path *path, struct stat *status);

/* Sizes and free space are fixed figures, since the host's change all the time. */
int attributes_statfs(const struct path *path, struct statfs *system);

/* `flags` may hold AT_EACCESS. */
int attributes_access(const struct path *path, int mode, int flags);

int attributes_set_mode(struct task *task, const struct path *path, mode_t mode);
int attributes_set_owner(struct task *task, const struct path *path, uint32_t user, uint32_t group);

/* The access time and the modification time, as for utimensat. */
int attributes_set_times(struct task *task, const struct path *path, const struct timespec times[2]);
