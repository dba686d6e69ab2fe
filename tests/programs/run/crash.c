/* Closes its standard error, then stores to an address that is not mapped. */
#include <unistd.h>

static volatile int *volatile nowhere = (int *)0x1230; // NOLINT(performance-no-int-to-ptr)

static __attribute__((noinline)) void reckless(void) { *nowhere = 1; }

int main(void) {
  close(STDERR_FILENO);
  reckless();
  return 0;
}
