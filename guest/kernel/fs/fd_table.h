/* A guest's descriptor table. Its numbers are its own, so none of them names a descriptor of pcaxemu's. */
#pragma once

#include "guest/kernel/fs/file.h"

struct fd_table;

/* The first process's table: a copy of each host descriptor that is open and not close-on-exec. */
struct fd_table *fd_table_inherit(struct fs *fs);

/* For clone with CLONE_FILES, and without it. */
struct fd_table *fd_table_share(struct fd_table *table);
struct fd_table *fd_table_copy(const struct fd_table *table);

/* Drops one reference; the last closes every descriptor and drops the table's record locks. */
void fd_table_release(struct fd_table *table);

/* For execve: takes the caller's reference, and returns an unshared table with nothing close-on-exec. */
struct fd_table *fd_table_exec(struct fd_table *table);

/* The file behind a descriptor, borrowed; or NULL. */
struct file *fd_table_get(const struct fd_table *table, int fd);

/* The lowest open descriptor that is at least `fd`, or -1. */
int fd_table_next(const struct fd_table *table, int fd);

bool fd_table_closes_on_exec(const struct fd_table *table, int fd);

/* These return 0 or -EBADF. */
int fd_table_set_close_on_exec(struct fd_table *table, int fd, bool close_on_exec);
int fd_table_close(struct fd_table *table, int fd);

/* Takes the caller's reference, and closes what was there. */
void fd_table_put(struct fd_table *table, int fd, struct file *file, bool close_on_exec);

/* The same table, or a copy of it if it is shared. Takes the caller's reference. */
struct fd_table *fd_table_unshare(struct fd_table *table);

/* The rest work on a task's table, within its RLIMIT_NOFILE. */

/* The file that a call is about: the one it blocked on, else the descriptor's. NULL for an O_PATH one. */
struct file *fd_file(const struct task *task, int fd);

int fd_limit(const struct task *task);

/* The lowest free descriptor that is at least `lowest`, or -EMFILE. */
int fd_find_free(const struct task *task, int lowest);

/* Takes the caller's reference, even on failure. Only O_CLOEXEC is looked at in `flags`. */
int fd_install(struct task *task, struct file *file, int flags);

/* Installs two files, as pipe and socketpair do, and stores their descriptors in guest memory. */
int fd_install_pair(struct task *task, struct file *files[2], int flags, uint64_t address);
