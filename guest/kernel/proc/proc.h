/* The guest's /proc and /sys. They describe the simulated machine, with its one CPU, and nothing of the host.
 * Names are absolute and free of links. Functions return 0 or a negative errno. */
#pragma once

#include "guest/kernel/fs/directory.h"

#include <limits.h>

bool proc_owns(const char *name);

/* statfs's f_type. */
long proc_file_system(const char *name);

/* Sets only the mode and the inode number. */
int proc_look_up(struct task *task, const char *name, struct stat *status);

/* For a link that stands for an open file, also lends that file; else sets it to NULL. */
int proc_read_link(struct task *task, const char *name, char target[PATH_MAX], struct file **file);

int proc_list(struct task *task, const char *name, struct listing *listing);
int proc_open(struct task *task, const char *name, int flags, struct file **file);
