/* What execve keeps and what it resets. qemu-aarch64 cannot run an ARM64 program by execve, so under it the
 * new program is qemu-aarch64 again. */
#include "support.h"

#include <fcntl.h>
#include <pthread.h>
#include <spawn.h>
#include <sys/time.h>

enum { KEPT_FD = 20, CLOSED_FD = 21, ARRIVED = 99 };

static char *self;
static char *environment[] = {"COLOUR=blue", NULL};

static int arrive(const char *stage) {
  CHECK(getpid() == gettid() && !strcmp(getenv("COLOUR") ?: "", "blue"));
  if (strcmp(stage, "inherit") != 0) return ARRIVED;
  struct itimerval timer;
  CHECK(signal(SIGUSR1, SIG_DFL) == SIG_DFL && signal(SIGUSR2, SIG_DFL) == SIG_IGN);
  CHECK(getitimer(ITIMER_REAL, &timer) == 0 && timer.it_value.tv_sec > 0);
  CHECK(fcntl(KEPT_FD, F_GETFD) == 0);
  FAILS(fcntl(CLOSED_FD, F_GETFD), EBADF);
  return ARRIVED;
}

static void *run_self(void *stage) {
  if (under_qemu()) execvpe("qemu-aarch64", (char *[]){"qemu-aarch64", self, stage, NULL}, environment);
  else execve(self, (char *[]){self, stage, NULL}, environment);
  _exit(100);
}

static void exec_with_state(void) {
  signal(SIGUSR1, _exit);
  signal(SIGUSR2, SIG_IGN);
  alarm(1000);
  dup2(STDERR_FILENO, KEPT_FD);
  dup3(STDERR_FILENO, CLOSED_FD, O_CLOEXEC);
  run_self("inherit");
}

static void exec_from_thread(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, run_self, "thread");
  pause_for_ever();
}

static void exec_descriptor(void) {
  fexecve(open(self, O_RDONLY | O_CLOEXEC), (char *[]){self, "fd", NULL}, environment);
}

int main(int argc, char **argv) {
  if (argc > 1) return arrive(argv[1]);
  self = argv[0];
  static char huge[200 << 10];
  memset(huge, 'x', sizeof huge - 1);
  FAILS(execve("/no/such/program", argv, environment), ENOENT);
  FAILS(execve("", argv, environment), ENOENT);
  FAILS(execve("/", argv, environment), EACCES);
  FAILS(syscall(SYS_execve, BAD_POINTER, argv, environment), EFAULT);
  FAILS(syscall(SYS_execve, self, BAD_POINTER, environment), EFAULT);
  FAILS(execve(self, (char *[]){self, BAD_POINTER, NULL}, environment), EFAULT);
  FAILS(execve(self, (char *[]){self, huge, NULL}, environment), E2BIG);
  CHECK(outcome(spawn(exec_with_state)) == ARRIVED);
  CHECK(outcome(spawn(exec_from_thread)) == ARRIVED);
  if (under_qemu()) return 0;

  pid_t child;
  CHECK(outcome(spawn(exec_descriptor)) == ARRIVED);
  CHECK(posix_spawn(&child, self, NULL, NULL, (char *[]){self, "spawn", NULL}, environment) == 0 &&
        outcome(child) == ARRIVED);
  CHECK(posix_spawn(&child, "/no/such/program", NULL, NULL, argv, environment) == ENOENT);
  return 0;
}
