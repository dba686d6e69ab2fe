/* One core keeps a clean copy of a page while another dirties it, and then the kernel cleans it.
 * docs/coherence.md walks through this program. Run it with --cores 2. */
#include "../pcaxemu.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { PAGE_BYTES = 4096 };

volatile char page[PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));
static atomic_int step;

static void move_to_core(int core) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(core, &only);
  sched_setaffinity(0, sizeof only, &only);
}

/* It spins, since a system call might bring a shootdown of its own. */
static void await_step(int number) {
  while (step != number) __asm__ volatile("yield");
}

/* One static load, so one PCAT entry. */
static __attribute__((noinline)) char problem_load(void) { return page[0]; }

static void *on_core_1(void *unused) {
  move_to_core(1);
  problem_load(); /* caches the page while it is clean */
  step = 1;
  await_step(2);
  problem_load(); /* its clean copy is stale, but serves */
  page[0] = 2;    /* walks to set Dirty, and finds it set */
  step = 3;
  await_step(4);
  page[0] = 3; /* must set Dirty again, or this store would be lost */
  return unused;
}

int main(void) {
  pthread_t thread;
  move_to_core(0);
  if (pthread_create(&thread, NULL, on_core_1, NULL)) return 1;
  await_step(1);
  page[0] = 1; /* dirties the page, unseen by core 1 */
  step = 2;
  await_step(3);
  pcaxemu_inject(PCAXEMU_CLEAN, page, 1);
  step = 4;
  pthread_join(thread, NULL);
  return !pcaxemu_present() || PCAXEMU_PTE_DIRTY(pcaxemu_descriptor(page)) ? 0 : 1;
}
