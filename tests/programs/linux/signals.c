/* Edges of sending signals, and of their frames. */
#include "cases.h"

#include <pthread.h>
#include <ucontext.h>

enum { TO_THREAD = 1, TO_PROCESS = 2, TO_GROUP = 4 }; /* pidfd_send_signal's flags */

static volatile pid_t worker, handled_by;
static volatile int seen = -1;

static void first_fatal_signal_decides(void) {
  pid_t child = spawn(pause_for_ever);
  await_sleep(child);
  CHECK(!kill(child, SIGTERM) && !kill(child, SIGHUP) && !kill(child, SIGKILL));
  CHECK(outcome(child) == -SIGTERM);
}

static void await_unblocked_signal(void) {
  sigset_t set = set_of(SIGTERM);
  sigwaitinfo(&set, NULL);
}

static void awaited_signal_kills_unless_blocked(void) {
  pid_t child = spawn(await_unblocked_signal);
  await_sleep(child);
  CHECK(!kill(child, SIGTERM) && outcome(child) == -SIGTERM);
}

static void note_thread(int signal __attribute__((unused)), siginfo_t *info __attribute__((unused)),
                        void *context __attribute__((unused))) {
  handled_by = gettid();
}

static void *work(void *unused) {
  worker = gettid();
  while (!handled_by) usleep(200);
  return unused;
}

static void kill_prefers_the_thread_it_names(void) {
  pthread_t thread;
  handle(SIGUSR1, note_thread, 0);
  CHECK(!pthread_create(&thread, NULL, work, NULL));
  while (!worker) usleep(200);
  CHECK(!kill(worker, SIGUSR1) && !pthread_join(thread, NULL) && handled_by == worker);
}

static void queued_information_has_48_bytes(void) {
  siginfo_t sent = {.si_code = SI_QUEUE}, taken;
  sigset_t set = set_of(SIGUSR1);
  mask(SIG_BLOCK, SIGUSR1);
  ((char *)&sent)[47] = ((char *)&sent)[48] = 1;
  CHECK(!syscall(SYS_rt_sigqueueinfo, getpid(), SIGUSR1, &sent) && sigwaitinfo(&set, &taken) == SIGUSR1);
  CHECK(((char *)&taken)[47] == 1 && ((char *)&taken)[48] == 0);
  sent.si_code = -42;
  FAILS(syscall(SYS_rt_sigqueueinfo, getpid(), SIGUSR1, &sent), E2BIG);
}

static int code_of_next(int signal) {
  siginfo_t info;
  sigset_t set = set_of(signal);
  /* The C library's sigtimedwait hides SI_TKILL. */
  return syscall(SYS_rt_sigtimedwait, &set, &info, &(struct timespec){0}, 8) == signal ? info.si_code : 99;
}

static void signal_through_a_pidfd(void) {
  int self = syscall(SYS_pidfd_open, getpid(), 0);
  CHECK(!setpgid(0, 0));
  pid_t member = spawn(pause_for_ever);
  mask(SIG_BLOCK, SIGUSR1);
  CHECK(!syscall(SYS_pidfd_send_signal, self, SIGUSR1, NULL, TO_GROUP) && outcome(member) == -SIGUSR1);
  CHECK(code_of_next(SIGUSR1) == SI_USER);
  CHECK(!syscall(SYS_pidfd_send_signal, self, SIGUSR1, NULL, TO_THREAD) && code_of_next(SIGUSR1) == SI_TKILL);
  CHECK(!syscall(SYS_pidfd_send_signal, self, SIGUSR1, NULL, TO_PROCESS) && code_of_next(SIGUSR1) == SI_USER);
  FAILS(syscall(SYS_pidfd_send_signal, self, SIGUSR1, NULL, TO_THREAD | TO_PROCESS), EINVAL);
  FAILS(syscall(SYS_pidfd_send_signal, self, SIGUSR1, &(siginfo_t){.si_signo = SIGUSR1}, TO_GROUP), EPERM);
}

static void pidfd_signal_has_a_scope(void) { CHECK(RUN_APART(signal_through_a_pidfd) == 0); }

static void note_stack_flags(int signal, siginfo_t *info __attribute__((unused)), void *context) {
  if (signal == SIGUSR1) raise(SIGUSR2);
  else seen = ((ucontext_t *)context)->uc_stack.ss_flags;
}

static void nested_frame_holds_the_stack_as_it_was_set(void) {
  CHECK(!sigaltstack(&(stack_t){.ss_sp = pages(16), .ss_size = 16 * PAGE}, NULL));
  handle(SIGUSR1, note_stack_flags, SA_ONSTACK);
  handle(SIGUSR2, note_stack_flags, SA_ONSTACK);
  raise(SIGUSR1);
  CHECK(seen == 0);
}

static void mask_interrupts(int signal __attribute__((unused)), siginfo_t *info __attribute__((unused)),
                            void *context) {
  ((ucontext_t *)context)->uc_mcontext.pstate |= 1 << 7;
}

static void return_with_interrupts_masked(void) {
  handle(SIGUSR1, mask_interrupts, 0);
  raise(SIGUSR1);
}

static void frame_cannot_grant_privileges(void) {
  CHECK(outcome(spawn(return_with_interrupts_masked)) == -SIGSEGV);
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {
      CASE(first_fatal_signal_decides),       CASE(awaited_signal_kills_unless_blocked),
      CASE(kill_prefers_the_thread_it_names), CASE(queued_information_has_48_bytes),
      CASE(pidfd_signal_has_a_scope),         CASE(nested_frame_holds_the_stack_as_it_was_set),
      CASE(frame_cannot_grant_privileges),    {0}};
  return run_case(cases, argc, argv);
}
