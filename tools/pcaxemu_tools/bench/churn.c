/* Makes and drops processes or mappings, so that the host's memory would grow if the emulator leaked. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 16 };

static void touch(volatile char *memory) {
  for (int page = 0; page < PAGES; page++) memory[(size_t)page * PAGE]++;
}

static int fork_once(void) {
  static char shared_until_written[PAGES * PAGE];
  int status = -1;
  pid_t child = fork();
  touch(shared_until_written);
  if (child == 0) _exit(0);
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

/* Each round asks for an address of its own, so that it needs new page tables too. */
static int map_once(long round) {
  void *hint = (void *)((1L << 40) + (round << 21));
  size_t length = (size_t)PAGES * PAGE;
  char *memory = mmap(hint, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return 0;
  touch(memory);
  return munmap(memory, length) == 0;
}

int main(int argc, char **argv) {
  if (argc != 3) {
    fputs("usage: churn forks|mappings ROUNDS\n", stderr);
    return 2;
  }
  for (long round = strtol(argv[2], NULL, 10); round > 0; round--) {
    if (!(strcmp(argv[1], "forks") == 0 ? fork_once() : map_once(round))) {
      perror(argv[1]);
      return 1;
    }
  }
  return 0;
}
