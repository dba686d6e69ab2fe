/* Open folders. A listing is taken whole and sorted by name, since the host's order depends on its disk. */
#pragma once

#include "guest/kernel/fs/file.h"
#include "guest/kernel/fs/fs.h"

struct listing {
  struct listing_entry {
    char *name;
    uint64_t number;
    uint8_t type; /* DT_ */
  } * entries;
  size_t count;
};

void listing_add(struct listing *listing, const char *name, uint64_t number, uint8_t type);

typedef int directory_lister(struct file *folder, struct task *task, struct listing *listing);

/* A simulated folder. */
struct file *directory_create(struct fs *fs, int flags, char *name, directory_lister *list);

host_file_type directory_claim;
