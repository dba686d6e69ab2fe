/* A working folder and a umask, which clone shares under CLONE_FS. pcaxemu's own stay as they are. */
#pragma once

#include "guest/kernel/fs/file.h"

struct fs_context {
  unsigned references;
  struct file *folder; /* NULL if pcaxemu's own cannot be opened */
  mode_t umask;
};

/* The first process's: pcaxemu's own folder and umask. */
struct fs_context *fs_context_create(struct fs *fs);
struct fs_context *fs_context_share(struct fs_context *context);
struct fs_context *fs_context_copy(const struct fs_context *context);
void fs_context_release(struct fs_context *context);

int fs_context_change_folder(struct fs_context *context, struct file *folder);

/* Lends the task's umask to the host for one call that makes a file. Give the result to umask() after it. */
mode_t fs_context_apply_umask(const struct task *task);
