/* fork, vfork, clone3, wait, groups, sessions, stops and orphans. */
#include "support.h"

#include <fcntl.h>
#include <linux/sched.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/resource.h>

static volatile int value = 1;
static pid_t parent;

static void change_own_copy(void) {
  CHECK(value == 1 && getppid() == parent && getpid() == gettid());
  value = 2;
  _exit(0x100 + 77);
}

static void check_fork_and_wait(void) {
  FAILS(wait(NULL), ECHILD);
  pid_t child = spawn(change_own_copy);
  siginfo_t info;
  CHECK(waitid(P_PID, child, &info, WEXITED | WNOWAIT) == 0);
  CHECK(info.si_signo == SIGCHLD && info.si_pid == child && info.si_code == CLD_EXITED &&
        info.si_status == 77);
  CHECK(kill(child, 0) == 0);
  struct rusage usage;
  int status;
  CHECK(wait4(-1, &status, 0, &usage) == child && status == 77 << 8 && value == 1 && usage.ru_maxrss > 0);
  FAILS(kill(child, 0), ESRCH);
  FAILS(waitpid(-1, NULL, 0x1000), EINVAL);
  FAILS(waitid(P_ALL, 0, &info, WNOHANG), EINVAL);
}

static void check_stop_and_continue(void) {
  pid_t child = spawn(pause_for_ever);
  int status;
  siginfo_t info;
  CHECK(waitpid(child, &status, WNOHANG | WUNTRACED) == 0);
  CHECK(waitid(P_ALL, 0, &info, WEXITED | WNOHANG) == 0 && info.si_pid == 0);
  kill(child, SIGSTOP);
  CHECK(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status) && WSTOPSIG(status) == SIGSTOP);
  CHECK(waitpid(child, &status, WNOHANG | WUNTRACED) == 0);
  kill(child, SIGCONT);
  CHECK(waitpid(child, &status, WCONTINUED) == child && WIFCONTINUED(status));
  kill(child, SIGSTOP);
  CHECK(waitid(P_PID, child, &info, WSTOPPED) == 0 && info.si_code == CLD_STOPPED &&
        info.si_status == SIGSTOP);
  kill(child, SIGKILL);
  CHECK(outcome(child) == -SIGKILL);
}

static void lead_session(void) {
  CHECK(setsid() == getpid() && getsid(0) == getpid() && getpgrp() == getpid());
  FAILS(setsid(), EPERM);
  FAILS(setpgid(0, 0), EPERM);
  FAILS(setpgid(parent, 0), ESRCH);
}

static void check_groups(void) {
  pid_t leader = spawn(pause_for_ever), member = spawn(pause_for_ever), outsider = spawn(pause_for_ever);
  FAILS(setpgid(member, outsider), EPERM);
  CHECK(setpgid(leader, 0) == 0 && setpgid(member, leader) == 0 && getpgid(member) == leader);
  CHECK(kill(-leader, SIGTERM) == 0);
  CHECK(waitpid(-leader, NULL, 0) + waitpid(-leader, NULL, 0) == leader + member);
  FAILS(waitpid(-leader, NULL, 0), ECHILD);
  CHECK(waitpid(0, NULL, WNOHANG) == 0 && kill(outsider, SIGKILL) == 0 && waitpid(0, NULL, 0) == outsider);
  CHECK(outcome(spawn(lead_session)) == 0);
}

static void check_pidfd(void) {
  pid_t child = spawn(pause_for_ever);
  int fd = syscall(SYS_pidfd_open, child, 0), epoll = epoll_create1(0);
  struct epoll_event event = {.events = EPOLLIN | EPOLLET};
  siginfo_t info;
  CHECK(fd >= 0 && poll(&(struct pollfd){fd, POLLIN, 0}, 1, 0) == 0);
  CHECK(epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event) == 0 && epoll_wait(epoll, &event, 1, 0) == 0);
  FAILS(syscall(SYS_pidfd_send_signal, epoll, SIGKILL, NULL, 0), EBADF);
  CHECK(syscall(SYS_pidfd_send_signal, fd, SIGKILL, NULL, 0) == 0 && epoll_wait(epoll, &event, 1, -1) == 1);
  CHECK(waitid(P_PIDFD, fd, &info, WEXITED) == 0 && info.si_pid == child && info.si_code == CLD_KILLED);
  FAILS(syscall(SYS_pidfd_send_signal, fd, 0, NULL, 0), ESRCH);
}

static void do_nothing(void) {}

static void check_sigchld(void) {
  sigset_t set = set_of(SIGCHLD);
  siginfo_t info;
  mask(SIG_BLOCK, SIGCHLD);
  pid_t child = spawn(change_own_copy);
  CHECK(sigwaitinfo(&set, &info) == SIGCHLD && info.si_pid == child && info.si_status == 77 &&
        outcome(child) == 77);
  signal(SIGCHLD, SIG_IGN);
  spawn(do_nothing);
  FAILS(wait(NULL), ECHILD);
  signal(SIGCHLD, SIG_DFL);
}

static volatile bool *parent_has_run;

static void pass_on_until_parent_runs(void) {
  for (int generation = 0; !*parent_has_run; generation++)
    if (generation == 1000 || fork()) return;
}

/* New processes must queue behind old ones. The pipe closes when the last of the line has gone. */
static void check_fairness(void) {
  int line[2];
  char byte;
  parent_has_run = map_page(PROT_READ | PROT_WRITE, MAP_SHARED);
  CHECK(pipe2(line, O_NONBLOCK) == 0);
  pid_t child = spawn(pass_on_until_parent_runs);
  CHECK(close(line[1]) == 0 && outcome(child) == 0);
  FAILS(read(line[0], &byte, 1), EAGAIN);
  *parent_has_run = true;
}

static void leave_orphan(void) {
  int ready[2];
  char byte;
  CHECK(pipe(ready) == 0);
  if (fork() == 0) {
    prctl(PR_SET_PDEATHSIG, SIGUSR2);
    CHECK(write(ready[1], "", 1) == 1);
    pause_for_ever();
  }
  CHECK(read(ready[0], &byte, 1) == 1);
}

/* The child succeeds if it has been handed to the subreaper, so its parent died while it waited. */
static void die_in_vfork(void) {
  /* NOLINTBEGIN(clang-analyzer-unix.Vfork): the child must act while it holds its parent */
  if (vfork() != 0) return;
  kill(getppid(), SIGTERM);
  usleep(10000);
  _exit(getppid() != parent);
  /* NOLINTEND(clang-analyzer-unix.Vfork) */
}

static void check_what_qemu_lacks(void) {
  /* NOLINTBEGIN(clang-analyzer-unix.Vfork): the child's store shows that memory is shared */
  pid_t child = vfork();
  if (child == 0) {
    value = 3;
    _exit(0);
  }
  /* NOLINTEND(clang-analyzer-unix.Vfork) */
  CHECK(value == 3 && outcome(child) == 0);

  int status;
  CHECK(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0 && outcome(spawn(leave_orphan)) == 0);
  CHECK(wait(&status) > 0 && WTERMSIG(status) == SIGUSR2);
  CHECK(waitpid(spawn(die_in_vfork), &status, 0) > 0 && WTERMSIG(status) == SIGTERM);
  CHECK(wait(&status) > 0 && status == 0);

  int pidfd = -1;
  struct clone_args arguments = {.flags = CLONE_PARENT_SETTID | CLONE_PIDFD,
                                 .pidfd = (uintptr_t)&pidfd,
                                 .parent_tid = (uintptr_t)&status};
  FAILS(syscall(SYS_clone3, &arguments, 8), EINVAL);
  FAILS(syscall(SYS_clone3, &arguments, 1L << 40), E2BIG);
  FAILS(syscall(SYS_clone3, BAD_POINTER, sizeof arguments), EFAULT);
  child = syscall(SYS_clone3, &arguments, sizeof arguments);
  if (child == 0) _exit(0);
  CHECK(child == status && poll(&(struct pollfd){pidfd, POLLIN, 0}, 1, 10000) == 1);
  FAILS(wait(NULL), ECHILD); /* it has no exit signal */
  CHECK(waitpid(child, NULL, __WCLONE) == child);
}

int main(void) {
  parent = getpid();
  CHECK(kill(getppid(), 0) == 0);
  check_fork_and_wait();
  check_stop_and_continue();
  check_groups();
  check_pidfd();
  check_sigchld();
  FAILS(syscall(SYS_clone, CLONE_THREAD, 0, 0, 0, 0), EINVAL);
  if (under_qemu()) return 0;
  check_what_qemu_lacks();
  check_fairness();
  return 0;
}
