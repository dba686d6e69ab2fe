/* The input is a program or a script. Whatever interpreter it names is the same file again. */
#include "guest/kernel/exec/loader.h"
#include "tests/fuzz/support.h"

#include <fcntl.h>
#include <unistd.h>

static int open_input(void *context, const char *path) {
  (void)path;
  return fcntl(((struct scratch_file *)context)->descriptor, F_DUPFD_CLOEXEC, 0);
}

static void touch_both_ends_of_each_mapping(struct address_space *space) {
  struct mapping_info mapping = {0};
  while (space_next_mapping(space, mapping.end, &mapping)) {
    assert(mapping.start < mapping.end && mapping.end <= SPACE_END);
    space_fault(space, mapping.start, ACCESS_LOAD);
    space_fault(space, mapping.end - 1, ACCESS_STORE);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct ram ram;
  struct memory *memory = quiet_memory_create(&ram, 1 << 20);
  struct scratch_file file = scratch_file_create(data, size);
  struct exec_request request = {.path = "program",
                                 .argv = (char *[]){"program", "argument", NULL},
                                 .envp = (char *[]){"NAME=value", NULL},
                                 .open = open_input,
                                 .context = &file};
  struct exec_result result;
  struct error error = {0};
  if (loader_load(memory, &request, &result, &error) == 0) {
    touch_both_ends_of_each_mapping(result.space);
    space_fault(result.space, result.pc, ACCESS_FETCH);
    space_brk(result.space, space_image(result.space)->heap_start + PAGE_BYTES);
    space_release(result.space);
  } else {
    check_refusal(&error);
  }
  close(file.descriptor);
  quiet_memory_destroy(memory, &ram);
  return 0;
}
