/* Files that stand on a descriptor of the host's. */
#pragma once

#include "guest/kernel/fs/file.h"

/* Both take over a close-on-exec descriptor, and choose the kind of file that suits it. */

/* For one that the guest has opened. Unless it is a regular file's, it is non-blocking. */
struct file *host_file_create(struct fs *fs, int host_fd, int flags, const char *name, bool created);

/* For one that another program may share, and whose flags must therefore be left alone. */
struct file *host_file_adopt(struct fs *fs, int host_fd);

/* Tells the page cache and the file's times that a regular file's size may have changed. */
void host_file_resized(struct file *file);

/* How fast another program reads the guest's output must not change the run. So the whole guest, and its
 * clock, stand still for two seconds at most until there is room. After that it is stalled, and only
 * writers wait. */
bool host_file_wait_for_room(struct file *file);

/* Pipes, terminals and whatever else the host can poll. */
extern const struct file_operations host_stream_operations;

/* The terminal ioctls. */
int64_t terminal_ioctl(struct file *file, struct task *task, uint32_t request, uint64_t argument);

/* Applies RLIMIT_FSIZE to a call that is about to set the file's size. Returns 0 or -EFBIG. */
int host_file_check_size(const struct file *file, struct task *task, int64_t size);
