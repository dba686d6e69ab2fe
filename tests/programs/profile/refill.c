/* Reads a few pages again after each change that flushes them: as a range, and with the whole address space.
 */
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 24 };

int main(void) {
  volatile char *pages = mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int page = 0; page < PAGES; page++) pages[page * PAGE] = 1;
  for (int round = 0; round < 20; round++) {
    if (round == 10 && fork() == 0) return 0;
    wait(NULL);
    mprotect((void *)pages, PAGES * PAGE, round % 2 ? PROT_READ | PROT_WRITE : PROT_READ);
    for (int page = 0; page < PAGES; page++) (void)pages[page * PAGE];
  }
  return 0;
}
