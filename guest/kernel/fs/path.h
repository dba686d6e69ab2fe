/* Guest paths. An absolute path is looked for in the sysroot first and then on the host, and so is the target
 * of an absolute symbolic link. The guest never sees the sysroot's own place unless it names it.
 *
 * - A relative path from a folder of the host's stays on the host.
 * - An empty folder in the sysroot, such as its /tmp, does not hide the host's.
 * - A new file is made on the host if the host has its folder, and otherwise in the sysroot.
 * - /proc and /sys are the guest's own. Every link is followed here and none by the host, so no path leads
 *   through the host's /proc to pcaxemu's descriptors or memory. */
#pragma once

#include "guest/kernel/fs/context.h"
#include "guest/kernel/fs/mount.h"

#include <limits.h>

enum {
  PATH_FOLLOW = 1,      /* a link in the last component */
  PATH_ALLOW_EMPTY = 2, /* an empty name means `dirfd` itself */
  PATH_MUST_EXIST = 4,
  PATH_ENTRY = 8, /* for calls that add or remove a name: not even a final slash follows a link */

  /* openat2's RESOLVE_ flags. */
  PATH_NO_CROSSING = 16, /* from one file system to another */
  PATH_NO_MAGIC_LINKS = 32,
  PATH_NO_LINKS = 64,
  PATH_BENEATH = 128, /* it is an error to leave the starting folder */
  PATH_IN_ROOT = 256, /* the starting folder stands for the root */
};

struct path {
  char guest[PATH_MAX];      /* absolute and free of links: what /proc/PID/exe should say */
  char host[PATH_MAX];       /* what to give to the host's calls; empty if the host has no such file */
  const struct mount *mount; /* that simulates it, or NULL */
  bool exists, in_sysroot;
  struct stat status; /* if it exists: the host's; or just the mode and number */
  struct file *file;  /* borrowed, if an empty name or /proc/PID/fd led to an open file; else NULL */
};

/* Resolves `name` for a task, from the folder `dirfd` or AT_FDCWD. Returns 0 or a negative errno. A missing
 * last component is no error: it leaves `exists` false. */
int path_resolve(struct task *task, int dirfd, const char *name, int options, struct path *path);

/* The same for a name in guest memory. */
int path_resolve_user(struct task *task, int dirfd, uint64_t name, int options, struct path *path);

/* What follows `folder` in a name that is the folder or lies below it; else NULL. */
const char *path_below(const char *name, const char *folder);

/* The simulated file system that has this absolute name, or NULL. */
const struct mount *path_mount_of(const struct fs *fs, const char *name);

/* `path` must be a symbolic link's. */
int path_read_link(struct task *task, const struct path *path, struct link_target *target);

/* The path that stands for an open file. */
int path_of_file(struct file *file, struct path *path);

/* The guest's name for an open file now, after any renames. */
void path_current_name(const struct file *file, char name[PATH_MAX]);

/* The same for a folder. -ENOENT if it has been removed. */
int path_folder_name(const struct file *folder, char name[PATH_MAX]);

/* The guest's name for a host path: a suffix of it. */
const char *path_guest_name(const struct fs *fs, const char *host_path);

/* Opens an existing file for reading, as the loader does. Returns 0 or a negative errno. */
int path_open_for_exec(struct task *task, const struct path *path, struct file **file);

/* What open does with a resolved path; `flags` are the host's. It blocks on a FIFO with no other end. */
int64_t path_open(struct task *task, const struct path *path, int flags, mode_t mode, struct file **file);
