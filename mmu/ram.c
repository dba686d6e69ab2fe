#include "mmu/ram.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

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
