/* Stopped processes, orphaned groups, and limits on queued signals and on tasks. */
#include "support.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/sem.h>

static int semaphores;

static void wait_for_semaphore(void) { FAILS(semop(semaphores, &(struct sembuf){0, -1, 0}, 1), EINTR); }
static void wait_for_events(void) {
  FAILS(epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, 60000), EINTR);
}
static void sleep_through(void) { CHECK(usleep(100000) == 0); }

static void stop_and_continue(void (*body)(void)) {
  pid_t child = spawn(body);
  await_sleep(child);
  CHECK(kill(child, SIGSTOP) == 0 && waitpid(child, NULL, WUNTRACED) == child);
  CHECK(kill(child, SIGCONT) == 0 && outcome(child) == 0);
}

static void check_what_a_stop_interrupts(void) {
  semaphores = semget(IPC_PRIVATE, 1, 0600);
  stop_and_continue(wait_for_semaphore);
  CHECK(semctl(semaphores, 0, IPC_RMID) == 0);
  stop_and_continue(wait_for_events);
  stop_and_continue(sleep_through);
}

static void stop_in_own_group(void) {
  setpgid(0, 0);
  raise(SIGTSTP);
}

static void abandon_stopped_job(void) {
  CHECK(setsid() > 0 && raise(SIGTSTP) == 0); /* its own group is orphaned, so it does not stop */
  pid_t job = spawn(stop_in_own_group);
  CHECK(waitpid(job, NULL, WUNTRACED) == job);
}

static void check_orphaned_groups(void) {
  int status;
  signal(SIGHUP, SIG_DFL), signal(SIGTSTP, SIG_DFL);
  CHECK(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0 && outcome(spawn(abandon_stopped_job)) == 0);
  CHECK(wait(&status) > 0 && WTERMSIG(status) == SIGHUP);
}

static void *signal_first_thread(void *first) {
  pthread_join((pthread_t)first, NULL);
  CHECK(tgkill(getpid(), getpid(), SIGTERM) == 0);
  FAILS(setpgid(gettid(), 0), EINVAL);
  _exit(0);
}

static void check_first_thread_outlives_itself(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, signal_first_thread,
                 (void *)pthread_self()); // NOLINT(performance-no-int-to-ptr)
  pthread_exit(NULL);
}

static void check_pending_limit(void) {
  sigset_t all;
  siginfo_t info;
  timer_t timer;
  become_user();
  sigfillset(&all);
  sigprocmask(SIG_BLOCK, &all, NULL);
  CHECK(setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){2, 2}) == 0);
  CHECK(timer_create(CLOCK_MONOTONIC, NULL, &timer) == 0 && raise(SIGRTMIN) == 0);
  FAILS(sigqueue(getpid(), SIGRTMIN + 1, (union sigval){0}), EAGAIN);
  FAILS(timer_create(CLOCK_MONOTONIC, NULL, &timer), EAGAIN);
  /* kill still gets through, though without its sender. */
  sigset_t wanted = set_of(SIGRTMIN + 1);
  CHECK(kill(getpid(), SIGRTMIN + 1) == 0 && sigwaitinfo(&wanted, &info) == SIGRTMIN + 1 && info.si_pid == 0);
}

static void do_nothing(void) {}

static void check_task_limit(void) {
  CHECK(setrlimit(RLIMIT_NPROC, &(struct rlimit){1, 1}) == 0);
  CHECK(getuid() || outcome(spawn(do_nothing)) == 0);
  become_user();
  FAILS(fork(), EAGAIN);
}

int main(void) {
  return RUN_APART(check_what_a_stop_interrupts, check_orphaned_groups, check_first_thread_outlives_itself,
                   check_pending_limit, check_task_limit);
}
