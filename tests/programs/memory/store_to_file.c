/* store_to_file FILE exit|unmap|read|delete: stores to the file's last byte through a shared mapping. */
#include "tests/programs/memory/probe.h"

#include <string.h>

int main(int argc, char **argv) {
  CHECK(argc == 3);
  int file = open(argv[1], O_RDWR);
  off_t size = lseek(file, 0, SEEK_END);
  char *bytes = mmap(NULL, size, READ_WRITE, MAP_SHARED, file, 0), byte;
  CHECK(bytes != MAP_FAILED);
  bytes[size - 1] = 'x';
  if (strcmp(argv[2], "exit") == 0) return 0;
  CHECK(munmap(bytes, size) == 0);
  if (strcmp(argv[2], "unmap") == 0) return 0;
  if (strcmp(argv[2], "read") == 0) CHECK(pread(file, &byte, 1, size - 1) == 1);
  CHECK(unlink(argv[1]) == 0);
  return 0;
}
