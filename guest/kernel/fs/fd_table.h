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

/* For execve: takes the caller's reference, and returns an unshared table with no close-on-exec descriptor. */
struct fd_table *fd_table_exec(struct fd_table *table);

/* The file behind a descriptor, borrowed; or NULL. */
struct file *fd_table_get(const struct fd_table *table, int fd);
