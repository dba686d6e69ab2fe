#include "guest/kernel/fs/types/directory.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct directory {
  struct file file;
  directory_lister *list;
  struct listing listing; /* empty until it is read */
  uint64_t position;
};

struct guest_dirent {
  uint64_t number, next_position;
  uint16_t size;
  uint8_t type;
  char name[NAME_MAX + 1 + 8];
};

void listing_add(struct listing *listing, const char *name, uint64_t number, uint8_t type) {
  if (!listing->count || is_power_of_two(listing->count))
    listing->entries =
        xreallocarray(listing->entries, max_u64(2 * listing->count, 1), sizeof *listing->entries);
  listing->entries[listing->count++] = (struct listing_entry){xstrdup(name), number, type};
}

static void forget_listing(struct file *file) {
  struct listing *listing = &((struct directory *)file)->listing;
  for (size_t i = 0; i < listing->count; i++) free(listing->entries[i].name);
  free(listing->entries);
  *listing = (struct listing){0};
}

static int rank(const char *name) { return !strcmp(name, ".") ? 0 : !strcmp(name, "..") ? 1 : 2; }

static int compare_entries(const void *left, const void *right) {
  const char *a = ((const struct listing_entry *)left)->name,
             *b = ((const struct listing_entry *)right)->name;
  return rank(a) != rank(b) ? rank(a) - rank(b) : strcmp(a, b);
}

static int list_host(struct file *file, struct task *task __attribute__((unused)), struct listing *listing) {
  uint8_t *buffer = file->fs->buffer;
  ssize_t size;
  lseek(file->host_fd, 0, SEEK_SET);
  while ((size = getdents64(file->host_fd, buffer, FS_BUFFER_SIZE)) > 0)
    for (uint8_t *at = buffer; at < buffer + size; at += ((struct dirent64 *)at)->d_reclen) {
      const struct dirent64 *entry = (struct dirent64 *)at;
      listing_add(listing, entry->d_name, entry->d_ino, entry->d_type);
    }
  if (size < 0) return host_error();
  if (listing->count) qsort(listing->entries, listing->count, sizeof *listing->entries, compare_entries);
  for (struct listing_entry *entry = listing->entries; entry < listing->entries + listing->count; entry++)
    entry->number = inode_find(file->fs, file->inode->host_device, entry->number)->number;
  return 0;
}

static int64_t read_entries(struct file *file, struct io *io) {
  struct directory *directory = (struct directory *)file;
  struct listing *listing = &directory->listing;
  if (!listing->count) {
    int error = directory->list(file, io->task, listing);
    if (error) {
      forget_listing(file);
      return error;
    }
  }
  for (; directory->position < listing->count; directory->position++) {
    const struct listing_entry *entry = &listing->entries[directory->position];
    struct guest_dirent record = {entry->number, directory->position + 1, 0, entry->type, ""};
    snprintf(record.name, NAME_MAX + 1, "%s", entry->name);
    record.size = (offsetof(struct guest_dirent, name) + strlen(record.name) + 8) / 8 * 8;
    if (record.size > io_left(io)) return io->done ? (int64_t)io->done : io->cut_short ? -EFAULT : -EINVAL;
    if (io_put(io, &record, record.size) < record.size) return -EFAULT;
  }
  return (int64_t)io->done;
}

static int64_t seek(struct file *file, int64_t offset, int whence) {
  struct directory *directory = (struct directory *)file;
  if (whence == SEEK_CUR) offset = (int64_t)(directory->position + offset);
  if (offset < 0 || whence > SEEK_CUR) return -EINVAL;
  if (!offset) forget_listing(file);
  directory->position = offset;
  return offset;
}

static const struct file_operations operations = {
    .list = read_entries, .seek = seek, .close = forget_listing};

struct file *directory_create(struct fs *fs, int flags, char *name, directory_lister *list) {
  struct directory *directory = file_create(fs, sizeof *directory, &operations, flags, name);
  directory->list = list;
  return &directory->file;
}

struct file *directory_claim(struct fs *fs, const struct host_opening *opening) {
  return S_ISDIR(opening->status.st_mode) ? directory_create(fs, opening->flags, NULL, list_host) : NULL;
}
