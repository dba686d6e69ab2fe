/* Regular files, and whatever else of the host's can seek and never makes a caller wait, such as /dev/zero.
 */
#pragma once

#include "guest/kernel/fs/fs.h"
#include "guest/kernel/fs/host_file.h"

host_file_type regular_claim; /* it fits anything */
host_file_type random_claim;  /* /dev/random and /dev/urandom, whose bytes follow the seed */

/* ftruncate, fallocate and F_ADD_SEALS, for a file of any type. */
int regular_truncate(struct file *file, struct task *task, int64_t size);
int regular_allocate(struct file *file, struct task *task, int mode, int64_t offset, int64_t length);
int regular_add_seals(struct file *file, unsigned seals);
