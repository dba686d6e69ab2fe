/* Code that the kernel replaces must not run stale, whichever frame it lands in. */
#include "tests/programs/memory/probe.h"

struct function {
  uint32_t move, ret;
};

static struct function returning(int value) { return (struct function){0x52800000 | value << 5, 0xd65f03c0}; }

static int call(char *code) {
  __builtin___clear_cache(code, code + sizeof(struct function));
  return ((int (*)(void))code)();
}

static void put(int fd, int value) {
  struct function function = returning(value);
  CHECK(pwrite(fd, &function, sizeof function, 0) == sizeof function);
}

int main(void) {
  int fd = open("function", O_RDWR | O_CREAT | O_TRUNC, 0600);
  for (int value = 1; value < 20; value++) {
    char *code = map_private(1);
    *(struct function *)code = returning(value);
    CHECK(mprotect(code, PAGE, PROT_READ | PROT_EXEC) == 0 && call(code) == value && munmap(code, PAGE) == 0);
    put(fd, 100 + value);
    code = mmap(NULL, PAGE, PROT_READ | PROT_EXEC, MAP_PRIVATE, fd, 0);
    CHECK(call(code) == 100 + value && munmap(code, PAGE) == 0);
  }

  char *code = map_page(READ_WRITE | PROT_EXEC, MAP_PRIVATE);
  for (int value = 1; value < 4; value++) {
    put(fd, value);
    CHECK(pread(fd, code, PAGE, 0) > 0 && call(code) == value);
  }
  if (under_qemu()) return 0; /* it does not see a write through another mapping */

  char *writable = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, fd, 0);
  code = mmap(NULL, PAGE, PROT_READ | PROT_EXEC, MAP_SHARED, fd, 0);
  for (int value = 5; value < 10; value++) {
    *(struct function *)writable = returning(value);
    CHECK(call(code) == value);
    put(fd, 100 + value);
    CHECK(call(code) == 100 + value);
  }
}
