/* Adding, removing and renaming the entries of folders. Paths have been resolved with PATH_ENTRY. */
#pragma once

#include "guest/kernel/fs/path.h"

int entry_make_folder(struct task *task, const struct path *path, mode_t mode);
int entry_make_node(struct task *task, const struct path *path, mode_t mode, dev_t device);
int entry_make_symlink(struct task *task, const struct path *path, const char *target);
int entry_link(struct task *task, const struct path *existing, const struct path *path);
int entry_remove(struct task *task, const struct path *path, bool is_folder);
int entry_rename(struct task *task, const struct path *from, const struct path *to, unsigned flags);

/* Records an entry that a host call has just made, and returns its inode number. */
uint64_t entry_created(struct fs *fs, const struct path *path);
