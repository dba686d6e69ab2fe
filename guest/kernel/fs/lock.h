/* File locks. They are the host's, so they hold against other programs too.
 *
 * To the host, all guest processes are one, and its record locks would not keep them apart. So each
 * descriptor table that locks a file gets an open file of its own there, and takes open-file locks on it. */
#pragma once

#include "guest/kernel/fs/file.h"

struct fd_table;

struct guest_flock {
  int16_t type, whence;
  int64_t start, length;
  int32_t pid;
};

/* fcntl's F_GETLK, F_SETLK and F_SETLKW, and their F_OFD_ forms. */
int64_t lock_range(struct task *task, struct file *file, int command, struct guest_flock *lock);

/* flock. */
int64_t lock_whole(struct task *task, struct file *file, int operation);

/* Closing any descriptor of a file drops the table's record locks on it. */
void lock_drop_records(const struct fd_table *table, const struct file *file);
