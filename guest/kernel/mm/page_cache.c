/* Finds a file's backing, and keeps its pages in agreement with the file.
 *
 * Nothing that the host chooses may steer the run. The cache holds its files open, so an inode number is
 * never reused behind its back; and a new timestamp only makes it read pages again, into the same frames. */
#include "guest/kernel/mm/page_cache.h"

#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/mappings.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Files that stay cached with no mapping. Each costs a host descriptor. */
enum { MAX_UNMAPPED_FILES = 128 };

static int compare_files(const void *left, const void *right) {
  const struct stat *a = &((const struct backing *)left)->status,
                    *b = &((const struct backing *)right)->status;
  if (a->st_dev != b->st_dev) return a->st_dev < b->st_dev ? -1 : 1;
  return (a->st_ino > b->st_ino) - (a->st_ino < b->st_ino);
}

static struct backing *find(struct memory *memory, int host_fd, struct stat *status) {
  struct backing key;
  if (fstat(host_fd, &key.status) != 0) return NULL;
  *status = key.status;
  struct backing **found = tfind(&key, &memory->files, compare_files);
  return found ? *found : NULL;
}

static void note_lost_stores(struct memory *memory, const struct backing *backing) {
  if (memory->lost_stores.status) return;
  const char *path = page_cache_path_of(memory, backing->host_fd);
  error_set(&memory->lost_stores,
            "the guest's stores to its shared mapping of %s could not be written: %s; "
            "make room for the file and run again",
            path ? path : "a file", strerror(backing->write_failure));
}

static void write_at_last(struct memory *memory, struct backing *backing) {
  if (backing->unwritten && !backing_clean(memory, backing, 0, UINT64_MAX)) note_lost_stores(memory, backing);
  backing->unwritten = false;
}

static void unlist(struct memory *memory, struct backing *backing) {
  TAILQ_REMOVE(&memory->unmapped_files, backing, unmapped_link);
  memory->unmapped_file_count--;
}

static void forget(struct memory *memory, struct backing *backing) {
  write_at_last(memory, backing);
  unlist(memory, backing);
  tdelete(backing, &memory->files, compare_files);
  backing_destroy(memory, backing);
}

static bool is_deleted(const struct backing *backing) {
  struct stat status;
  return fstat(backing->host_fd, &status) != 0 || status.st_nlink == 0;
}

/* The guest may still have a descriptor of it, so stores that the file lacks are kept. */
static void forget_if_deleted(struct memory *memory, struct backing *backing) {
  if (!backing->unwritten && is_deleted(backing)) forget(memory, backing);
}

void page_cache_last_unmapped(struct memory *memory, struct backing *backing) {
  backing->unwritten = !backing_clean(memory, backing, 0, UINT64_MAX);
  TAILQ_INSERT_TAIL(&memory->unmapped_files, backing, unmapped_link);
  memory->unmapped_file_count++;
  forget_if_deleted(memory, backing);
  if (memory->unmapped_file_count > MAX_UNMAPPED_FILES) forget(memory, TAILQ_FIRST(&memory->unmapped_files));
}

bool memory_finish_files(struct memory *memory, struct error *error) {
  struct backing *backing;
  TAILQ_FOREACH(backing, &memory->unmapped_files, unmapped_link) {
    if (!is_deleted(backing)) write_at_last(memory, backing);
  }
  if (!memory->lost_stores.status) return true;
  *error = memory->lost_stores;
  return false;
}

void page_cache_destroy(struct memory *memory) {
  while (memory->unmapped_file_count) forget(memory, TAILQ_FIRST(&memory->unmapped_files));
  tdestroy(memory->names, free);
}

/* Truncation takes even the pages that private mappings have copied. */
static void unmap_from(struct memory *memory, const struct backing *backing, uint64_t offset) {
  struct address_space *space;
  TAILQ_FOREACH(space, &memory->spaces, link) {
    FOR_EACH_PIECE(piece, space, 0, SPACE_END) {
      if (piece.backing != backing) continue;
      mappings_empty(space, piece.start + (max_u64(offset, piece.offset) - piece.offset), piece.end);
    }
  }
}

static void resize(struct memory *memory, struct backing *backing, uint64_t size) {
  if (size == backing->size) return;
  uint64_t kept = min_u64(size, backing->size);
  if (size < backing->size) unmap_from(memory, backing, page_ceil(size));
  backing->size = size;
  backing_discard(memory, backing, page_of(page_ceil(kept)), UINT64_MAX);
  struct page *last = radix_get(&backing->pages, page_of(kept));
  if (!last) return;
  uint64_t within = page_offset(kept);
  backing_read(backing, kept, page_contents(memory, last) + within, PAGE_BYTES - within);
  memory_frame_changed(memory, last->frame);
}

void page_cache_notice_size(struct memory *memory, struct backing *backing) {
  struct stat status;
  if (fstat(backing->host_fd, &status) == 0) resize(memory, backing, status.st_size);
}

/* Reads the bytes in [start, end) again. Code translated from a page survives if they are the same. */
static void read_again(struct memory *memory, struct page *page, uint64_t start, uint64_t end) {
  uint64_t base = page->index << PAGE_BITS, from = max_u64(start, base);
  size_t size = min_u64(end, base + PAGE_BYTES) - from;
  uint8_t fresh[PAGE_BYTES], *cached = page_contents(memory, page) + page_offset(from);
  if (!backing_read(page->backing, from, fresh, size) || memcmp(cached, fresh, size) == 0) return;
  memcpy(cached, fresh, size);
  memory_frame_changed(memory, page->frame);
}

static void notice_outside_changes(struct memory *memory, struct backing *backing,
                                   const struct stat *status) {
  const struct stat *known = &backing->status;
  bool same = known->st_size == status->st_size &&
              !memcmp(&known->st_ctim, &status->st_ctim, sizeof known->st_ctim) &&
              !memcmp(&known->st_mtim, &status->st_mtim, sizeof known->st_mtim);
  if (same) return;
  backing->status = *status;
  resize(memory, backing, status->st_size);
  struct page *page;
  for (uint64_t index = 0; (page = radix_next(&backing->pages, &index)); index++)
    if (!page_is_dirty(page)) read_again(memory, page, 0, UINT64_MAX);
}

struct descriptor_link {
  char path[sizeof "/proc/self/fd/" + 11];
};

static struct descriptor_link link_to(int host_fd) {
  struct descriptor_link link;
  snprintf(link.path, sizeof link.path, "/proc/self/fd/%d", host_fd);
  return link;
}

/* A description of our own shares neither the guest's O_APPEND nor its locks. A duplicate is second best. */
static int reopen(int host_fd, bool writable) {
  int own = open(link_to(host_fd).path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
  return own >= 0 ? own : fcntl(host_fd, F_DUPFD_CLOEXEC, 0);
}

static struct backing *add_file(struct memory *memory, const struct stat *status) {
  for (struct backing *old = TAILQ_FIRST(&memory->unmapped_files), *next; old; old = next) {
    next = TAILQ_NEXT(old, unmapped_link);
    forget_if_deleted(memory, old);
  }
  struct backing *backing = backing_create(memory, status->st_size);
  backing->status = *status;
  tsearch(backing, &memory->files, compare_files);
  return backing;
}

int page_cache_open(struct memory *memory, int host_fd, bool writable, struct backing **result) {
  struct stat status = {0};
  struct backing *backing = find(memory, host_fd, &status);
  if (!S_ISREG(status.st_mode)) return -ENODEV;
  bool needs_descriptor = !backing || (writable && !backing->host_fd_writable);
  int own = needs_descriptor ? reopen(host_fd, writable) : backing->host_fd;
  if (own < 0) return -ENFILE;

  if (!backing) backing = add_file(memory, &status);
  else if (!backing->mappings) unlist(memory, backing);
  if (needs_descriptor && backing_is_file(backing)) close(backing->host_fd);
  backing->host_fd = own;
  backing->host_fd_writable |= writable;
  notice_outside_changes(memory, backing, &status);
  *result = backing_retain(backing);
  return 0;
}

static int compare_names(const void *left, const void *right) { return strcmp(left, right); }

const char *page_cache_path_of(struct memory *memory, int host_fd) {
  char path[PATH_MAX];
  ssize_t length = readlink(link_to(host_fd).path, path, sizeof path - 1);
  if (length < 0) return NULL;
  path[length] = '\0';
  char **name = tsearch(path, &memory->names, compare_names);
  if (name && *name == path) *name = xstrdup(path);
  return name ? *name : NULL;
}

bool page_cache_holds(struct memory *memory, int host_fd) {
  struct stat status;
  return find(memory, host_fd, &status);
}

/* The next cached page, from *index on, that starts below `end`. */
static struct page *next_page(const struct backing *backing, uint64_t *index, uint64_t end) {
  struct page *page = radix_next(&backing->pages, index);
  return page && *index << PAGE_BITS < end ? page : NULL;
}

static uint64_t end_of(uint64_t offset, uint64_t length) { return offset + min_u64(length, ~offset); }

/* The pages stay dirty. Linux would read them where they are, with no shootdown, so none is caused here. */
void page_cache_before_read(struct memory *memory, int host_fd, uint64_t offset, uint64_t length) {
  struct stat status;
  struct backing *backing = find(memory, host_fd, &status);
  if (!backing || !backing->host_fd_writable) return;
  resize(memory, backing, status.st_size);
  struct page *page;
  for (uint64_t index = page_of(offset); (page = next_page(backing, &index, end_of(offset, length))); index++)
    if (page_is_dirty(page) && !backing_write_page(memory, page)) note_lost_stores(memory, backing);
}

void page_cache_after_write(struct memory *memory, int host_fd, uint64_t offset, uint64_t length) {
  struct stat status;
  struct backing *backing = find(memory, host_fd, &status);
  if (!backing) return;
  backing->status = status;
  resize(memory, backing, status.st_size);
  uint64_t end = end_of(offset, length);
  struct page *page;
  for (uint64_t index = page_of(offset); (page = next_page(backing, &index, end)); index++)
    read_again(memory, page, offset, end);
}

void page_cache_after_resize(struct memory *memory, int host_fd) {
  page_cache_after_write(memory, host_fd, 0, 0);
}

bool page_cache_may_be_written(struct memory *memory, int host_fd) {
  struct stat status;
  const struct backing *backing = find(memory, host_fd, &status);
  if (!backing) return false;
  const struct address_space *space;
  TAILQ_FOREACH(space, &memory->spaces, link) {
    FOR_EACH_PIECE(piece, space, 0, SPACE_END) {
      if (piece.backing == backing &&
          (piece.flags & (MAPPING_SHARED | MAPPING_NEVER_WRITABLE)) == MAPPING_SHARED)
        return true;
    }
  }
  return false;
}

void page_cache_before_seal(struct memory *memory, int host_fd) {
  struct stat status;
  struct backing *backing = find(memory, host_fd, &status);
  if (backing && !backing_clean(memory, backing, 0, UINT64_MAX)) note_lost_stores(memory, backing);
}
