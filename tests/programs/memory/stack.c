/* The stack grows for the program and for the kernel, up to RLIMIT_STACK. */
#include "tests/programs/memory/probe.h"

#include <sys/resource.h>

enum { MEGABYTE = 1 << 20 };

__attribute__((noinline)) static long descend(long depth) {
  volatile long frame[PAGES(4) / sizeof(long)];
  frame[0] = depth;
  return depth ? descend(depth - 1) + frame[0] : 0;
}

static void use_seven_megabytes(void) {
  long depth = 7 * MEGABYTE / PAGES(4);
  CHECK(descend(depth) == depth * (depth + 1) / 2);
}

static void overflow_a_smaller_limit(void) {
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  setrlimit(RLIMIT_STACK, &(struct rlimit){MEGABYTE, MEGABYTE});
  use_seven_megabytes();
}

static void kernel_writes_below(void) {
  struct timespec *far = (struct timespec *)((char *)__builtin_frame_address(0) - 2 * MEGABYTE);
  CHECK(syscall(SYS_clock_gettime, CLOCK_REALTIME, far) == 0 && far->tv_sec > 0);
}

int main(void) {
  if (!under_qemu()) CHECK(outcome(spawn(overflow_a_smaller_limit)) == -SIGSEGV);
  CHECK(outcome(spawn(kernel_writes_below)) == 0);
  use_seven_megabytes();
}
