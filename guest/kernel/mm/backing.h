/* What lies behind a mapping that is not private and anonymous: a file, or shared memory that goes to swap.
 * All mappings of a file share one backing, which is that file's part of the page cache. */
#pragma once

#include "guest/kernel/mm/page.h"

#include <sys/stat.h>

struct backing {
  uint64_t id;
  uint64_t mappings;
  uint64_t size;       /* in bytes; pages past it give a bus error */
  uint64_t page_bytes; /* 4 KB unless it is hugetlb's */
  struct radix pages;
  struct segment *segment; /* if it is System V shared memory */
  bool locked;             /* by SHM_LOCK */

  int host_fd; /* -1 unless it is a file */
  bool host_fd_writable;
  int write_failure;  /* the errno of the last write that failed */
  bool unwritten;     /* when its last mapping went, some dirty page could not be written */
  struct stat status; /* as of the last time that the pages were known to agree with the file */
  TAILQ_ENTRY(backing) unmapped_link;
};

static inline bool backing_is_file(const struct backing *backing) { return backing->host_fd >= 0; }

/* Shared memory, with no mapping yet. */
struct backing *backing_create(struct memory *memory, uint64_t size);
void backing_destroy(struct memory *memory, struct backing *backing);

/* These count mappings, and take NULL. After the last one, only a file or a segment lives on. */
struct backing *backing_retain(struct backing *backing);
void backing_release(struct memory *memory, struct backing *backing);

bool backing_holds(const struct backing *backing, uint64_t index);

/* The page at `index`, which may have no frame. NULL if it is past the end. */
struct page *backing_page(struct memory *memory, struct backing *backing, uint64_t index);

/* Unmaps and forgets the pages in [first, end). */
void backing_discard(struct memory *memory, struct backing *backing, uint64_t first, uint64_t end);

/* Files only. Bytes past the end of the file read as zeros, and are not written. */
bool backing_read(const struct backing *backing, uint64_t offset, uint8_t *bytes, size_t size);
bool backing_write_page(struct memory *memory, const struct page *page);

/* Writes the dirty pages in [first, end) to the file, and makes them clean. */
bool backing_clean(struct memory *memory, struct backing *backing, uint64_t first, uint64_t end);

/* In page_cache.c. The first returns a file's backing, retained for one mapping, or a negative errno. */
int page_cache_open(struct memory *memory, int host_fd, bool writable, struct backing **backing);
void page_cache_last_unmapped(struct memory *memory, struct backing *backing);
void page_cache_notice_size(struct memory *memory, struct backing *backing);
const char *page_cache_path_of(struct memory *memory, int host_fd);
void page_cache_destroy(struct memory *memory);

/* In shm.c. */
void shm_last_detached(struct memory *memory, struct segment *segment);
void shm_destroy_all(struct memory *memory);
