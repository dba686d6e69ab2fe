#include "tests/fuzz/support.h"

#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* One input frees a few MB. With a longer quarantine, most of the time goes in faulting fresh memory in. */
const char *__asan_default_options(void) {
  return "quarantine_size_mb=16:allocator_release_to_os_interval_ms=-1";
}

struct scratch_file scratch_file_create(const void *data, size_t size) {
  struct scratch_file file = {.descriptor = memfd_create("input", MFD_CLOEXEC)};
  if (file.descriptor < 0 || pwrite(file.descriptor, data, size, 0) != (ssize_t)size) abort();
  snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
  return file;
}

void check_refusal(const struct error *error) {
  assert(error->message[0]);
  assert(error->status >= STATUS_FAILED && error->status <= STATUS_NOT_FOUND);
}

static void ignore_shootdown(void *context, const struct shootdown *shootdown) {
  (void)context, (void)shootdown;
}
static void ignore_fill(void *context, uint16_t asid, uint64_t address) {
  (void)context, (void)asid, (void)address;
}
static void ignore_frame(void *context, uint64_t frame) { (void)context, (void)frame; }

struct memory *quiet_memory_create(struct ram *ram, uint64_t bytes) {
  static const struct kernel_observer observer = {
      .shootdown = ignore_shootdown, .descriptor_filled = ignore_fill, .frame_changed = ignore_frame};
  struct error error;
  if (!ram_init(ram, bytes, &error)) abort();
  return memory_create(&(struct memory_config){.seed = 1}, ram, &observer);
}

void quiet_memory_destroy(struct memory *memory, struct ram *ram) {
  uint64_t leaked = memory_destroy(memory);
  assert(leaked == 0);
  ram_free(ram);
}
