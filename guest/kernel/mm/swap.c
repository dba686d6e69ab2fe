#include "guest/kernel/mm/swap.h"

#include "mmu/pte.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void swap_init(struct swap *swap, uint64_t capacity) {
  *swap = (struct swap){.host_fd = -1, .capacity = capacity};
}

void swap_destroy(struct swap *swap) {
  if (swap->host_fd >= 0) close(swap->host_fd);
  free(swap->freed.numbers);
}

static const char *swap_folder(void) {
  const char *folder = getenv("TMPDIR");
  return folder && *folder ? folder : "/tmp";
}

static bool host_failed(struct swap *swap, int code) {
  snprintf(swap->failure, sizeof swap->failure,
           "swap cannot be written in %s (%s); set TMPDIR to a folder with room", swap_folder(),
           strerror(code));
  return false;
}

static bool open_file(struct swap *swap) {
  char *path = xasprintf("%s/pcaxemu-swap-XXXXXX", swap_folder());
  swap->host_fd = mkostemp(path, O_CLOEXEC);
  bool opened = swap->host_fd >= 0 || host_failed(swap, errno);
  if (opened) unlink(path);
  free(path);
  return opened;
}

static off_t offset_of(uint64_t slot) { return (off_t)(slot - 1) * PAGE_BYTES; }

bool swap_write(struct swap *swap, uint64_t *slot, const void *page) {
  if (swap->host_fd < 0 && !open_file(swap)) return false;
  if (!*slot && swap_slots_used(swap) == swap->capacity) {
    snprintf(swap->failure, sizeof swap->failure, "all %" PRIu64 " MB of swap are in use",
             swap->capacity * PAGE_BYTES >> 20);
    return false;
  }
  if (!*slot) *slot = swap->freed.count ? free_list_pop(&swap->freed) : ++swap->highest_slot;
  ssize_t written = pwrite(swap->host_fd, page, PAGE_BYTES, offset_of(*slot));
  if (written != PAGE_BYTES) return host_failed(swap, written < 0 ? errno : ENOSPC);
  swap->failure[0] = '\0';
  return true;
}

bool swap_read(const struct swap *swap, uint64_t slot, void *page) {
  return pread(swap->host_fd, page, PAGE_BYTES, offset_of(slot)) == PAGE_BYTES;
}

void swap_give_back(struct swap *swap, uint64_t slot) { free_list_push(&swap->freed, slot); }
