#include "mmu/ram.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

bool ram_init(struct ram *ram, uint64_t usable_bytes, struct error *error) {
  uint64_t size = usable_bytes + RAM_RESERVED_FRAMES * PAGE_BYTES;
  void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (bytes == MAP_FAILED)
    return error_set(error, "cannot reserve %" PRIu64 " MB of guest memory: %s; try a smaller --memory",
                     usable_bytes >> 20, strerror(errno));
  /* Frames are scattered, so a huge page would cost the host 2 MB for each 4 KB touched. */
  madvise(bytes, size, MADV_NOHUGEPAGE);
  *ram = (struct ram){bytes, size};
  return true;
}

void ram_free(struct ram *ram) {
  if (ram->bytes) munmap(ram->bytes, ram->size);
  ram->bytes = NULL;
}

void ram_zero(const struct ram *ram, uint64_t physical, uint64_t bytes) {
  void *start = ram_at(ram, physical);
  bool in_host_pages = bytes > PAGE_BYTES && !((physical | bytes) % sysconf(_SC_PAGESIZE));
  if (!in_host_pages || madvise(start, bytes, MADV_DONTNEED) != 0) memset(start, 0, bytes);
}

void ram_copy(const struct ram *ram, uint64_t target, uint64_t source, uint64_t bytes) {
  static const uint8_t zeros[PAGE_BYTES];
  for (uint64_t done = 0; done < bytes; done += PAGE_BYTES)
    if (memcmp(ram_at(ram, source + done), zeros, PAGE_BYTES) != 0)
      memcpy(ram_at(ram, target + done), ram_at(ram, source + done), PAGE_BYTES);
}
