/* Copies from one file to another: sendfile, splice, tee and copy_file_range. */
#pragma once

#include "guest/kernel/fs/file.h"

struct transfer {
  struct file *source, *target;         /* open for reading, and for writing */
  int64_t source_offset, target_offset; /* or IO_AT_POSITION; they move on with the bytes */
  uint64_t size;
  bool keeps_source; /* tee */
  bool never_blocks;
};

/* Takes from the source only what the target accepts. That needs a source that can seek, or a pipe of the
 * guest's on either side; anything else is -EINVAL. */
int64_t transfer_run(struct task *task, struct transfer *transfer);

/* For two regular files of the host's: cuts the size down to what the source has and RLIMIT_FSIZE allows.
 * -EINVAL if the copy would write over bytes that it reads. */
int transfer_fit_to_files(struct task *task, struct transfer *transfer);
