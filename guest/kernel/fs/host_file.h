/* Files that stand on a descriptor of the host's. */
#pragma once

#include "guest/kernel/fs/file.h"

/* What each registered host_file_type is shown. The one that it suits makes a file with no name, and the rest
 * is filled in here; or else it names the file, and so takes charge of the descriptor too. */
struct host_opening {
  int fd, flags;
  struct stat status;
};

/* Both take over a close-on-exec descriptor, and make the type of file that suits it. */

/* For one that the guest has opened. Unless it is a regular file's, it is non-blocking. */
struct file *host_file_create(struct fs *fs, int host_fd, int flags, const char *name, bool created);

/* For one that another program may share, and whose flags must therefore be left alone. */
struct file *host_file_adopt(struct fs *fs, int host_fd);

/* Tells the page cache and the file's times that a regular file's size may have changed. */
void host_file_resized(struct file *file);

/* Whether a transfer that has moved this much should stop short, since the user has asked for the run to end.
 */
bool host_file_must_stop(const struct file *file, uint64_t moved);
