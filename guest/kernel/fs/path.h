/* Guest paths. An absolute path is looked for in the sysroot first and then on the host, one component at a
 * time, so that an absolute symbolic link is resolved inside the sysroot too. /proc and /sys are the guest's
 * own and never the host's. */
#pragma once

#include "guest/kernel/fs/file.h"

#include <limits.h>

struct task;

/* A working folder and a umask, which clone shares under CLONE_FS. */
struct fs_context;

/* The first process's: pcaxemu's own folder and umask. */
struct fs_context *fs_context_create(struct fs *fs);
struct fs_context *fs_context_share(struct fs_context *context);
struct fs_context *fs_context_copy(const struct fs_context *context);
void fs_context_release(struct fs_context *context);

enum { PATH_FOLLOW = 1, PATH_ALLOW_EMPTY = 2 };

struct path {
  char guest[PATH_MAX]; /* absolute and free of links: what /proc/PID/exe should say */
  char host[PATH_MAX];  /* what to give to the host's calls; empty for the guest's own /proc and /sys */
  bool exists;
};

/* Resolves `name` for a task, from the folder `dirfd` or AT_FDCWD. Returns 0 or a negative errno. A missing
 * last component is no error: it leaves `exists` false. The task needs only its `files` and `fs_context`. */
int path_resolve(struct task *task, int dirfd, const char *name, int options, struct path *path);

/* Opens an existing file for reading, as the loader does. Returns 0 or a negative errno. */
int path_open_for_exec(struct task *task, const struct path *path, struct file **file);
