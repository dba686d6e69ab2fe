/* Edges of making, inspecting and waiting for processes. */
#include "cases.h"

#include <linux/capability.h>
#include <linux/sched.h>
#include <linux/securebits.h>
#include <pthread.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>
#include <sys/uio.h>

static volatile pid_t child;
static volatile bool may_exit;

static void do_nothing(void) {}

static long clone3_and_exit(struct clone_args args) {
  args.exit_signal = SIGCHLD;
  long pid = syscall(SYS_clone3, &args, sizeof args);
  if (!pid) _exit(0);
  return pid;
}

static void clone3_checks_only_what_it_uses(void) {
  int number;
  uintptr_t place = (uintptr_t)&number;
  struct clone_args one_place = {CLONE_PIDFD | CLONE_PARENT_SETTID, .pidfd = place, .parent_tid = place};
  FAILS(clone3_and_exit(one_place), EINVAL);
  FAILS(clone3_and_exit((struct clone_args){.stack = place, .stack_size = 1UL << 63}), EINVAL);
  CHECK(outcome(clone3_and_exit((struct clone_args){.cgroup = 7})) == 0);
}

static void waitid_stores_six_fields_even_on_failure(void) {
  siginfo_t info;
  memset(&info, 0xff, sizeof info);
  FAILS(waitid(P_ALL, 0, &info, WEXITED), ECHILD);
  CHECK(!info.si_signo && !info.si_errno && !info.si_code && !info.si_pid && !info.si_uid && !info.si_status);
  pid_t pid = spawn(do_nothing);
  CHECK(!waitid(P_PID, pid, &info, WEXITED) && info.si_pid == pid && info.si_utime == -1);
}

static void negative_ids_are_invalid(void) {
  FAILS(waitid(P_PIDFD, -1, NULL, WEXITED), EINVAL);
  FAILS(setpgid(-5, 0), EINVAL);
}

static void die_with_parent(void) {
  prctl(PR_SET_PDEATHSIG, SIGUSR1);
  sleep(5);
}

static void *be_parent(void *unused) {
  pid_t pid = spawn(die_with_parent);
  await_sleep(pid);
  child = pid;
  while (!may_exit) usleep(200);
  return unused;
}

static void parent_is_the_thread_that_forked(void) {
  pthread_t thread;
  int status;
  CHECK(!pthread_create(&thread, NULL, be_parent, NULL));
  while (!child) usleep(200);
  FAILS(waitpid(child, NULL, WNOHANG | __WNOTHREAD), ECHILD);
  CHECK(waitpid(child, NULL, WNOHANG) == 0);
  may_exit = true;
  CHECK(!waitid(P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT));
  CHECK(waitpid(child, &status, __WNOTHREAD) == child && WTERMSIG(status) == SIGUSR1);
}

static void undumpable_process_cannot_be_inspected(void) {
  size_t head, size;
  struct iovec vector = {&head, sizeof head};
  become_user();
  CHECK(!prctl(PR_SET_DUMPABLE, 1));
  pid_t open = spawn(die_with_parent);
  CHECK(!prctl(PR_SET_DUMPABLE, 0));
  pid_t closed = spawn(die_with_parent);
  CHECK(!syscall(SYS_get_robust_list, open, &head, &size) && !syscall(SYS_get_robust_list, 0, &head, &size));
  FAILS(syscall(SYS_get_robust_list, closed, &head, &size), EPERM);
  FAILS(process_vm_readv(closed, &vector, 1, &vector, 1, 0), EPERM);
  FAILS(syscall(SYS_pidfd_getfd, syscall(SYS_pidfd_open, closed, 0), 2, 0), EPERM);
  kill(open, SIGKILL), kill(closed, SIGKILL);
}

static bool may_change_owners(void) {
  struct __user_cap_data_struct held[2];
  CHECK(!syscall(SYS_capget, &(struct __user_cap_header_struct){_LINUX_CAPABILITY_VERSION_3, 0}, held));
  return held->effective & 1 << CAP_CHOWN;
}

static void setfsuid_is_a_change_of_user(void) {
  if (geteuid()) return; /* only root has another id to take */
  int signal;
  CHECK(!prctl(PR_SET_PDEATHSIG, (long)SIGUSR1) && setfsuid(7) == 0);
  CHECK(!may_change_owners() && !prctl(PR_GET_DUMPABLE) && !prctl(PR_GET_PDEATHSIG, &signal) && !signal);
  CHECK(setfsuid(0) == 7 && may_change_owners());
}

static void secure_bits_show_keep_caps(void) {
  CHECK(prctl(PR_GET_SECUREBITS) == 0 && !prctl(PR_SET_KEEPCAPS, 1L));
  CHECK(prctl(PR_GET_SECUREBITS) == SECBIT_KEEP_CAPS);
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(clone3_checks_only_what_it_uses),
                                            CASE(waitid_stores_six_fields_even_on_failure),
                                            CASE(negative_ids_are_invalid),
                                            CASE(parent_is_the_thread_that_forked),
                                            CASE(undumpable_process_cannot_be_inspected),
                                            CASE(setfsuid_is_a_change_of_user),
                                            CASE(secure_bits_show_keep_caps),
                                            {0}};
  return run_case(cases, argc, argv);
}
