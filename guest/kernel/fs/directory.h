/* Open folders. A listing is taken whole and sorted by name, since the host's order depends on its disk. */
#pragma once

#include "guest/kernel/fs/file.h"

struct listing {
  struct listing_entry {
    char *name;
    uint64_t number;
    uint8_t type; /* DT_ */
  } * entries;
  size_t count;
};

void listing_add(struct listing *listing, const char *name, uint64_t number, uint8_t type);

/* The caller sets host_fd, unless the folder is in the guest's /proc or /sys. */
struct file *directory_create(struct fs *fs, int flags, char *name);

/* getdents64. */
int64_t directory_read(struct file *file, struct io *io);
