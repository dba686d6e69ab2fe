/* Loads from more pages than a CDTLB holds, with a shootdown now and then. Its argument asks it to misbehave.
 */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGES = 100, PAGE = 4096, ROUNDS = 200 };

static volatile char pages[PAGES][PAGE] __attribute__((aligned(PAGE)));

int main(int argc, char **argv) {
  int sum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int page = 0; page < PAGES; page++) sum += pages[page][0];
    if (round % 50 == 0) madvise((void *)pages, PAGE, MADV_DONTNEED);
  }
  puts("swept");
  fflush(stdout);
  if (argc > 1 && strcmp(argv[1], "leave") == 0) {
    for (int descriptor = 0; descriptor < 64; descriptor++) close(descriptor);
    if (chdir("/") == 0) raise(SIGABRT);
  }
  return sum;
}
