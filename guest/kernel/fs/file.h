/* An open file description, shared by the descriptors that dup, fork and SCM_RIGHTS make of it. */
#pragma once

#include "lib/util.h"

struct fs;
struct file_operations;

struct file {
  const struct file_operations *operations;
  struct fs *fs;
  unsigned references;
  int flags;   /* access mode and status flags, with the host's O_ values */
  int host_fd; /* close-on-exec; -1 if the file lives inside pcaxemu, and so cannot be mapped */
  char *name;  /* what /proc/PID/fd and /proc/PID/maps show: the guest's path, or such as "pipe:[7]" */
};

struct file *file_retain(struct file *file);
void file_release(struct file *file);

bool file_is_readable(const struct file *file);
bool file_is_writable(const struct file *file);
