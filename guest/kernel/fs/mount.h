/* Folders that pcaxemu simulates, such as /proc, in place of the host's. */
#pragma once

#include "guest/kernel/fs/file.h"

struct link_target {
  char name[PATH_MAX];
  bool is_magic;     /* it stands for something that a process holds, and not for a name */
  struct file *file; /* borrowed, if that is an open file; else NULL */
};

/* Names are absolute and free of links. Each returns 0 or a negative errno. */
struct mount_operations {
  /* Sets only the mode and the inode number. */
  int (*look_up)(struct task *task, const char *name, struct stat *status);
  int (*read_link)(struct task *task, const char *name, struct link_target *target);
  int (*open)(struct task *task, const char *name, int flags, struct file **file);
};

struct mount {
  const char *point;
  long type; /* statfs's f_type */
  const struct mount_operations *operations;
};
