#include "guest/kernel/mm/backing.h"

#include "guest/kernel/mm/reclaim.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct backing *backing_create(struct memory *memory, uint64_t size) {
  struct backing *backing = xcalloc(1, sizeof *backing);
  backing->id = ++memory->last_id;
  backing->size = size;
  backing->page_bytes = PAGE_BYTES;
  backing->host_fd = -1;
  return backing;
}

void backing_destroy(struct memory *memory, struct backing *backing) {
  assert(!backing->mappings);
  backing_discard(memory, backing, 0, UINT64_MAX);
  if (backing_is_file(backing)) close(backing->host_fd);
  free(backing);
}

struct backing *backing_retain(struct backing *backing) {
  if (backing) backing->mappings++;
  return backing;
}

void backing_release(struct memory *memory, struct backing *backing) {
  if (!backing || --backing->mappings) return;
  if (backing_is_file(backing)) page_cache_last_unmapped(memory, backing);
  else if (backing->segment) shm_last_detached(memory, backing->segment);
  else backing_destroy(memory, backing);
}

bool backing_holds(const struct backing *backing, uint64_t index) {
  return index < page_of(page_ceil(backing->size));
}

struct page *backing_page(struct memory *memory, struct backing *backing, uint64_t index) {
  struct page *page = radix_get(&backing->pages, index);
  if (page) return page;
  if (backing_is_file(backing)) page_cache_notice_size(memory, backing);
  return backing_holds(backing, index) ? page_create(memory, backing, index) : NULL;
}

void backing_discard(struct memory *memory, struct backing *backing, uint64_t first, uint64_t end) {
  struct page *page;
  for (uint64_t index = first; (page = radix_next(&backing->pages, &index)) && index < end; index++)
    page_destroy(memory, page, SHOOTDOWN_UNMAP);
}

bool backing_read(const struct backing *backing, uint64_t offset, uint8_t *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = pread(backing->host_fd, bytes + done, size - done, (off_t)(offset + done));
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) done += count;
    if (count == 0) {
      memset(bytes + done, 0, size - done);
      break;
    }
  }
  return true;
}

bool backing_write_page(struct memory *memory, const struct page *page) {
  struct backing *backing = page->backing;
  uint64_t offset = page->index << PAGE_BITS;
  size_t size = min_u64(PAGE_BYTES, backing->size - offset);
  for (size_t done = 0; done < size;) {
    ssize_t count =
        pwrite(backing->host_fd, page_contents(memory, page) + done, size - done, (off_t)(offset + done));
    if (count > 0) {
      done += count;
    } else if (count == 0 || errno != EINTR) {
      backing->write_failure = count ? errno : ENOSPC;
      return false;
    }
  }
  fstat(backing->host_fd, &backing->status);
  return true;
}

bool backing_clean(struct memory *memory, struct backing *backing, uint64_t first, uint64_t end) {
  if (!backing->host_fd_writable) return true;
  page_cache_notice_size(memory, backing);
  bool written = true;
  struct page *page;
  for (uint64_t index = first; (page = radix_next(&backing->pages, &index)) && index < end; index++)
    written &= reclaim_clean(memory, page);
  return written;
}
