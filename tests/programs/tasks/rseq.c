/* A restartable sequence that never ends by itself is aborted by a signal, and by preemption. */
#include "threading.h"

#include <sys/rseq.h>
#include <sys/time.h>

static void spin_until_aborted(void) {
  struct rseq *area = (void *)((char *)__builtin_thread_pointer() + __rseq_offset);
  __asm__ volatile(".pushsection .data\n .balign 32\n 0: .quad 0, 1f, 4, 2f\n .popsection\n"
                   "adrp x0, 0b\n add x0, x0, :lo12:0b\n str x0, [%0]\n"
                   "1: b 1b\n .inst %c1\n 2:" ::"r"(&area->rseq_cs),
                   "i"(RSEQ_SIG_CODE)
                   : "x0", "memory");
  CHECK(area->rseq_cs == 0 && area->cpu_id == 0);
}

static void do_nothing(int signal __attribute__((unused))) {}

int main(void) {
  CHECK(__rseq_size > 0);
  CHECK(pin(0, 0) == 0);
  signal(SIGALRM, do_nothing);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 100}}, NULL);
  spin_until_aborted();
  pid_t child = spawn(spin_until_aborted);
  spin_until_aborted();
  kill(child, SIGKILL);
  return 0;
}
