/* What each of clone's flags shares, what unshare takes back, and what a pidfd reaches. */
#include "support.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/sem.h>
#include <sys/stat.h>

enum { THREAD = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD | CLONE_VFORK, MARK = 40 };

static int semaphores;

/* Runs `body` to its end in a task made with these flags. */
static void run_cloned(int (*body)(void *), int flags) {
  static _Alignas(16) char stack[16 * PAGE];
  pid_t child = clone(body, stack + sizeof stack, flags & CLONE_THREAD ? flags : flags | SIGCHLD, NULL);
  CHECK(child > 0 && (flags & CLONE_THREAD || outcome(child) == 0));
}

static int change_everything(void *unused __attribute__((unused))) {
  umask(077);
  signal(SIGUSR1, SIG_IGN);
  return dup2(STDERR_FILENO, MARK) != MARK;
}

static int unshare_and_change(void *unused) {
  return unshare(CLONE_FILES | CLONE_FS) || change_everything(unused);
}

/* Of CLONE_FILES, CLONE_FS and CLONE_SIGHAND, those through which the changes came back. */
static int shared_by(int (*body)(void *), int flags) {
  umask(022);
  signal(SIGUSR1, SIG_DFL);
  run_cloned(body, flags);
  return (close(MARK) ? 0 : CLONE_FILES) | (umask(022) == 077 ? CLONE_FS : 0) |
         (signal(SIGUSR1, SIG_DFL) == SIG_IGN ? CLONE_SIGHAND : 0);
}

static void check_each_flag(void) {
  const int choices[] = {0, CLONE_FILES, CLONE_FS, CLONE_FILES | CLONE_FS};
  for (int i = 0; i < 4; i++) {
    CHECK(shared_by(change_everything, choices[i]) == choices[i]);
    CHECK(shared_by(change_everything, choices[i] | CLONE_VM | CLONE_SIGHAND) ==
          (choices[i] | CLONE_SIGHAND));
    CHECK(shared_by(change_everything, choices[i] | THREAD) == (choices[i] | CLONE_SIGHAND));
  }
  CHECK(shared_by(unshare_and_change, CLONE_FILES | CLONE_FS) == 0);
  CHECK(shared_by(unshare_and_change, CLONE_FILES | CLONE_FS | THREAD) == CLONE_SIGHAND);
}

static int run_another_program(void *unused __attribute__((unused))) {
  return execl("/proc/self/exe", "sharing", "exit", NULL);
}

static void do_nothing(int signal __attribute__((unused))) {}

static void check_execve_unshares_handlers(void) {
  signal(SIGUSR1, do_nothing);
  run_cloned(run_another_program, CLONE_VM | CLONE_SIGHAND);
  CHECK(signal(SIGUSR1, SIG_DFL) == do_nothing);
}

static int raise_with_undo(void *unused __attribute__((unused))) {
  return semop(semaphores, &(struct sembuf){0, 1, SEM_UNDO}, 1);
}

static void check_semaphore_adjustments(void) {
  semaphores = semget(IPC_PRIVATE, 1, 0600);
  run_cloned(raise_with_undo, 0);
  CHECK(semctl(semaphores, 0, GETVAL) == 0);
  run_cloned(raise_with_undo, CLONE_SYSVSEM);
  CHECK(semctl(semaphores, 0, GETVAL) == 1);
  CHECK(unshare(CLONE_SYSVSEM) == 0 && semctl(semaphores, 0, GETVAL) == 0 &&
        semctl(semaphores, 0, IPC_RMID) == 0);
}

static int try_to_unshare_memory(void *unused __attribute__((unused))) {
  FAILS(unshare(CLONE_VM), EINVAL);
  return 0;
}

static void check_refusals(void) {
  const long refused[] = {CLONE_SIGHAND, CLONE_THREAD | CLONE_VM, CLONE_NEWNS | CLONE_FS,
                          CLONE_NEWUSER | CLONE_FS, CLONE_PIDFD | CLONE_PARENT_SETTID};
  for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
    FAILS(syscall(SYS_clone, refused[i], 0, 0, 0, 0), EINVAL);
  FAILS(unshare(CLONE_VFORK), EINVAL);
  CHECK(unshare(CLONE_VM) == 0);
  run_cloned(try_to_unshare_memory, CLONE_VM | CLONE_SIGHAND);
}

static void check_pidfds(void) {
  int ends[2];
  char byte;
  siginfo_t info = {.si_signo = SIGUSR1, .si_code = SI_QUEUE};
  CHECK(pipe(ends) == 0);
  pid_t child = spawn(pause_for_ever);
  long handle = syscall(SYS_pidfd_open, child, O_NONBLOCK),
       copy = syscall(SYS_pidfd_getfd, handle, ends[1], 0);
  CHECK(fcntl(copy, F_GETFD) == FD_CLOEXEC && write(copy, "x", 1) == 1 && read(ends[0], &byte, 1) == 1);
  FAILS(syscall(SYS_pidfd_getfd, handle, MARK, 0), EBADF);
  FAILS(syscall(SYS_pidfd_send_signal, handle, SIGUSR2, &info, 0), EINVAL);
  FAILS(waitid(P_PIDFD, handle, &info, WEXITED), EAGAIN);
  CHECK(kill(child, SIGKILL) == 0 && outcome(child) == -SIGKILL);
}

int main(int argc, char **argv __attribute__((unused))) {
  if (argc > 1) return 0;
  return RUN_APART(check_each_flag, check_execve_unshares_handlers, check_semaphore_adjustments,
                   check_refusals, check_pidfds);
}
