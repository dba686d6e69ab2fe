/* Handlers, masks, queues, and system calls that a signal interrupts. */
#include "support.h"

#include <sys/time.h>

static volatile int count, values[8];
static volatile bool was_blocked;
static volatile siginfo_t latest;
static int channel[2];

static void record(int signal, siginfo_t *info, void *context __attribute__((unused))) {
  latest = *info;
  was_blocked = is_blocked(signal);
  values[count++ % 8] = info->si_value.sival_int;
}

static void check_actions(void) {
  handle(SIGUSR1, record, 0);
  CHECK(kill(getpid(), SIGUSR1) == 0 && count == 1 && was_blocked && !is_blocked(SIGUSR1));
  CHECK(latest.si_signo == SIGUSR1 && latest.si_code == SI_USER && latest.si_pid == getpid() &&
        latest.si_uid == getuid());
  handle(SIGUSR1, record, SA_NODEFER | SA_RESETHAND);
  CHECK(raise(SIGUSR1) == 0 && count == 2 && !was_blocked && latest.si_code == SI_TKILL);
  CHECK(signal(SIGUSR1, SIG_IGN) == SIG_DFL && raise(SIGUSR1) == 0 && raise(SIGWINCH) == 0 && count == 2);
  CHECK(outcome(spawn(abort)) == -SIGABRT);
}

static void check_queues(void) {
  sigset_t pending;
  count = 0;
  handle(SIGUSR1, record, 0);
  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  raise(SIGUSR1);
  CHECK(count == 0 && sigpending(&pending) == 0 && sigismember(&pending, SIGUSR1));
  mask(SIG_UNBLOCK, SIGUSR1);
  CHECK(count == 1);

  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  signal(SIGUSR1, SIG_IGN);
  CHECK(sigpending(&pending) == 0 && !sigismember(&pending, SIGUSR1));

  count = 0;
  handle(SIGRTMIN, record, 0);
  mask(SIG_BLOCK, SIGRTMIN);
  for (int i = 0; i < 3; i++) sigqueue(getpid(), SIGRTMIN, (union sigval){.sival_int = 10 + i});
  mask(SIG_UNBLOCK, SIGRTMIN);
  CHECK(count == 3 && values[0] == 10 && values[1] == 11 && values[2] == 12 && latest.si_code == SI_QUEUE);
}

static void check_waiting(void) {
  sigset_t none, wanted = set_of(SIGUSR1);
  sigemptyset(&none);
  count = 0;
  handle(SIGUSR1, record, SA_RESTART);
  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  FAILS(sigsuspend(&none), EINTR);
  CHECK(count == 1 && is_blocked(SIGUSR1));
  FAILS(sigtimedwait(&wanted, NULL, &(struct timespec){0, MILLISECOND}), EAGAIN);
  raise(SIGUSR1);
  CHECK(sigtimedwait(&wanted, NULL, &(struct timespec){0}) == SIGUSR1 && count == 1);
}

static void feed_on_third_call(int signal, siginfo_t *info, void *context) {
  record(signal, info, context);
  if (count == 3) CHECK(write(channel[1], "x", 1) == 1);
}

static void check_restarts(void) {
  char byte;
  CHECK(pipe(channel) == 0);
  handle(SIGALRM, record, 0);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);
  FAILS(read(channel[0], &byte, 1), EINTR);
  handle(SIGALRM, feed_on_third_call, SA_RESTART);
  count = 0;
  CHECK(read(channel[0], &byte, 1) == 1 && count >= 3);
  struct timespec time = {100, 0};
  FAILS(nanosleep(&time, &time), EINTR);
  CHECK(time.tv_sec > 50 && time.tv_sec <= 100);
  alarm(0);
}

static void check_refusals(void) {
  sigset_t set = set_of(SIGKILL);
  struct sigaction action = {0};
  FAILS(sigaction(SIGKILL, &action, NULL), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, 65, &action, NULL, 8), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, SIGUSR1, &action, NULL, 4), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, SIGUSR1, BAD_POINTER, NULL, 8), EFAULT);
  FAILS(syscall(SYS_rt_sigprocmask, 7, &set, NULL, 8), EINVAL);
  FAILS(syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, BAD_POINTER, 8), EFAULT);
  FAILS(syscall(SYS_rt_sigsuspend, BAD_POINTER, 8), EFAULT);
  FAILS(syscall(SYS_rt_sigpending, &set, 1L << 40), EINVAL);
  FAILS(kill(getpid(), 1000), EINVAL);
  FAILS(tgkill(getpid(), -1, SIGUSR1), EINVAL);
  FAILS(sigaltstack(&(stack_t){.ss_sp = &set, .ss_size = 100}, NULL), ENOMEM);
  mask(SIG_BLOCK, SIGKILL);
  CHECK(!is_blocked(SIGKILL));
}

int main(void) {
  check_actions();
  check_queues();
  check_waiting();
  check_restarts();
  check_refusals();
  return 0;
}
