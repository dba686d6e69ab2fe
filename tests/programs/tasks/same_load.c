/* Two processes run the same load, in the same code frame, on the same address, and must each see their own
 * data. The pages outnumber the CDTLB's entries, so the load gets a PCAT entry. */
#include "support.h"

#include <sched.h>

enum { PAGES = 256, ROUNDS = 20 };

static volatile int pages[PAGES][PAGE / sizeof(int)];

static __attribute__((noinline)) int load_first_page(void) { return pages[0][0]; }

static void run(int own) {
  for (int round = 0; round < ROUNDS; round++) {
    for (int page = 0; page < PAGES; page++) pages[page][0] = own;
    CHECK(load_first_page() == own);
    sched_yield();
    CHECK(load_first_page() == own);
  }
}

int main(void) {
  pid_t child = fork();
  run(child ? 1 : 2);
  return child ? outcome(child) : 0;
}
