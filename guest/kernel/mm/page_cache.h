/* Keeps the pages of mapped files in agreement with system calls on those files. Each call takes the host's
 * descriptor of a regular file, and costs at most one fstat if the file has no pages in memory. */
#pragma once

#include "guest/kernel/mm/memory.h"

/* Before the host reads these bytes (read, the source of sendfile, fsync): gives the file what the guest has
 * stored through shared mappings. UINT64_MAX as the length means the rest of the file. */
void page_cache_before_read(struct memory *memory, int host_fd, uint64_t offset, uint64_t length);

/* After the host has changed these bytes (write, the target of sendfile, a punched hole). */
void page_cache_after_write(struct memory *memory, int host_fd, uint64_t offset, uint64_t length);

/* After the size may have changed (truncate, O_TRUNC, fallocate). */
void page_cache_after_resize(struct memory *memory, int host_fd);

/* Whether the calls above would do anything for this file, so that a caller can skip finding its offset. */
bool page_cache_holds(struct memory *memory, int host_fd);

/* Whether some shared mapping of the file is writable, or could be made so. */
bool page_cache_may_be_written(struct memory *memory, int host_fd);

/* Before a seal makes the file refuse writes: gives it the guest's stores, and leaves no page dirty. */
void page_cache_before_seal(struct memory *memory, int host_fd);
