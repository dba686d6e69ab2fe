/* Two processes run the same load on the same address, with different data. */
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE_BYTES = 4096, CDTLB_SETS = 16, CDTLB_WAYS = 4, ROUNDS = 20 };

static volatile char pages[(CDTLB_WAYS + 1) * CDTLB_SETS][PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));

static __attribute__((noinline)) char shared_load(void) { return pages[0][0]; }

int main(void) {
  pid_t child = fork();
  char mine = child ? 'p' : 'c';
  pages[0][0] = mine;
  for (int round = 0; round < ROUNDS; round++) {
    for (int way = 1; way <= CDTLB_WAYS; way++) pages[way * CDTLB_SETS][0] = 0;
    if (shared_load() != mine) return 1;
    sched_yield();
  }
  int status = 0;
  return child && (waitpid(child, &status, 0) != child || status != 0) ? 2 : 0;
}
