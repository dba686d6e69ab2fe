/* Two planted problem loads. `sweep` never meets the same page twice running. `revisit` always reads one
 * page, which the sweep has pushed out of the CDTLB. With an argument, a child process does the same
 * afterwards. */
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGES = 256, ROUNDS = 100 };

static volatile char swept[PAGES][4096], revisited[3][4096];

__attribute__((noipa)) static int sweep(const volatile char *byte) { return *byte; /* the sweeping load */ }

/* As a C++ compiler names planted::Table<char>::revisit(). */
static int revisit(const volatile char *byte) __asm__("_ZN7planted5TableIcE7revisitEv");
__attribute__((noipa)) static int revisit(const volatile char *byte) { return *byte + 1; }

int main(int argc, char **argv) {
  (void)argv;
  if (argc > 1 && fork() > 0) wait(NULL);
  for (int page = 0; page < PAGES; page++) swept[page][0] = 1;
  revisited[1][0] = 1;
  int sum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int page = 0; page < PAGES; page++) sum += sweep(swept[page]);
    sum += revisit(revisited[1]);
  }
  printf("%d\n", sum);
  return 0;
}
