/* Restartable sequences on four cores. The end of a slice aborts none; a move, a preemption or a barrier
 * does. */
#include "threading.h"

#include <linux/membarrier.h>
#include <sys/rseq.h>

enum { CORES = 4 };

static struct rseq *own_area(void) { return (void *)((char *)__builtin_thread_pointer() + __rseq_offset); }

/* Adds 1 to the counter of the caller's core, slowly and with no atomic instruction. False if it was aborted.
 */
static __attribute__((noinline)) bool add_on_own_core(long counters[CORES], long steps) {
  struct rseq *area = own_area();
  long done;
  __asm__ volatile(".pushsection .data\n .balign 32\n 0: .quad 0, 1f, 3f - 1f, 4f\n .popsection\n"
                   "mov %0, 0\n adrp x9, 0b\n add x9, x9, :lo12:0b\n str x9, [%2]\n"
                   "1: ldr w9, [%3]\n ldr x10, [%4, x9, lsl 3]\n add x10, x10, 1\n"
                   "2: subs %1, %1, 1\n b.ne 2b\n str x10, [%4, x9, lsl 3]\n"
                   "3: mov %0, 1\n b 4f\n .inst %c5\n 4:"
                   : "=&r"(done), "+&r"(steps)
                   : "r"(&area->rseq_cs), "r"(&area->cpu_id), "r"(counters), "i"(RSEQ_SIG_CODE)
                   : "x9", "x10", "cc", "memory");
  return done;
}

static long counters[CORES];
static atomic_int aborts, victim;

static long take_sum(void) {
  long sum = 0;
  for (int core = 0; core < CORES; core++) sum += counters[core], counters[core] = 0;
  return sum;
}

/* Each section is longer than a slice. */
static void *add_often(void *unused) {
  for (int i = 0; i < 110; i++)
    while (!add_on_own_core(counters, 5000)) aborts++;
  return unused;
}

static void *stay_in_section(void *unused) {
  pin(0, 1);
  victim = gettid();
  CHECK(!add_on_own_core(counters, -1));
  aborts = 100 + sched_getcpu();
  return unused;
}

/* The core on which a thread that ran on core 1 found its section aborted. */
static int core_after(void (*disturb)(void)) {
  pthread_t thread;
  aborts = victim = 0;
  pthread_create(&thread, NULL, stay_in_section, NULL);
  while (!victim) continue;
  compute(10000);
  CHECK(!aborts);
  disturb();
  pthread_join(thread, NULL);
  return aborts - 100;
}

static void move_it(void) { CHECK(pin(victim, 2) == 0); }

static void restart_on(int flags, int core) {
  CHECK(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED_RSEQ, flags, core) == 0);
}

static void restart_everywhere(void) { restart_on(0, 0); }

static void restart_by_core(void) {
  restart_on(MEMBARRIER_CMD_FLAG_CPU, 2);
  compute(10000);
  CHECK(!aborts);
  restart_on(MEMBARRIER_CMD_FLAG_CPU, 1);
}

int main(void) {
  run_threads(CORES, add_often);
  CHECK(take_sum() == CORES * 110 && aborts == 0);
  allow(0, 3);
  run_threads(4, add_often);
  CHECK(take_sum() == 4 * 110 && aborts > 0);

  pin(0, 0);
  CHECK(syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_RSEQ, 0, 0) == 0);
  CHECK(core_after(move_it) == 2);
  CHECK(core_after(restart_everywhere) == 1);
  CHECK(core_after(restart_by_core) == 1);
  return 0;
}
