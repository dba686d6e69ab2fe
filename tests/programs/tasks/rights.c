/* Who may do what to other processes, clocks, priorities and IPC objects; and edges of the calls that decide
 * it. */
#include "support.h"

#include <grp.h>
#include <pthread.h>
#include <sched.h>
#include <sys/msg.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sem.h>

static int semaphores, queue;

static void use_roots_things(void) {
  struct rlimit limit;
  struct msqid_ds status;
  cpu_set_t cores;
  prctl(PR_SET_PDEATHSIG, SIGUSR1);
  become_user();
  int signal;
  CHECK(prctl(PR_GET_DUMPABLE) != 1 && prctl(PR_GET_PDEATHSIG, &signal) == 0 && signal == 0);
  FAILS(prlimit(getppid(), RLIMIT_CORE, NULL, &limit), EPERM);
  FAILS(setpriority(PRIO_PROCESS, getppid(), 19), EPERM);
  FAILS(sched_setscheduler(getppid(), SCHED_BATCH, &(struct sched_param){0}), EPERM);
  CHECK(sched_getaffinity(getppid(), sizeof cores, &cores) == 0);
  FAILS(sched_setaffinity(getppid(), sizeof cores, &cores), EPERM);
  FAILS(syscall(SYS_get_robust_list, getppid(), &limit, &limit), EPERM);

  CHECK(semctl(semaphores, 0, GETVAL) == 0 && semop(semaphores, &(struct sembuf){0}, 1) == 0);
  FAILS(semop(semaphores, &(struct sembuf){0, 1, 0}, 1), EACCES);
  FAILS(semctl(semaphores, 0, SETVAL, 1), EACCES);
  FAILS(semctl(semaphores, 0, IPC_RMID), EPERM);
  FAILS(msgctl(queue, IPC_STAT, &status), EACCES);
  FAILS(msgsnd(queue, &(long){1}, 0, 0), EACCES);
  FAILS(msgrcv(queue, &(long){0}, 0, 0, IPC_NOWAIT), EACCES);
}

static void check_other_users(void) {
  gid_t groups[2];
  if (geteuid()) return;
  CHECK(setgroups(2, (gid_t[]){9, 8}) == 0 && getgroups(2, groups) == 2 && groups[0] == 8);
  semaphores = semget(IPC_PRIVATE, 1, 0604), queue = msgget(IPC_PRIVATE, 0600);
  CHECK(outcome(spawn(use_roots_things)) == 0);
  CHECK(semctl(semaphores, 0, IPC_RMID) == 0 && msgctl(queue, IPC_RMID, NULL) == 0);
}

static void wait_for_zero(void) { CHECK(semop(semaphores, &(struct sembuf){0}, 1) == 0); }

static void check_semaphore_edges(void) {
  struct seminfo info;
  struct semid_ds status;
  semaphores = semget(IPC_PRIVATE, 1, 0600);
  CHECK(semctl(semaphores, 0, SETVAL, 1) == 0);
  pid_t waiter = spawn(wait_for_zero);
  await_sleep(waiter);
  CHECK(semctl(semaphores, 0, SETVAL, 0) == 0 && semctl(semaphores, 0, SETVAL, 32767) == 0 &&
        outcome(waiter) == 0);
  CHECK(semop(semaphores, (struct sembuf[]){{0, -32767, SEM_UNDO}, {0, 1, 0}}, 2) == 0);
  FAILS(semop(semaphores, &(struct sembuf){0, -1, SEM_UNDO}, 1), ERANGE);

  bool listed = false;
  for (int index = semctl(0, 0, SEM_INFO, &info); index >= 0; index--)
    listed |= semctl(index, 0, SEM_STAT, &status) == semaphores && status.sem_nsems == 1;
  CHECK(listed && info.semusz >= 1 && info.semvmx == 32767 && semctl(semaphores, 0, IPC_RMID) == 0);
}

static void *burn(void *unused) {
  for (;;) continue;
  return unused;
}

static void check_clocks(void) {
  struct timespec moment = {0, MILLISECOND};
  timer_t timer;
  pthread_t thread;
  clockid_t own;
  become_user();
  pthread_getcpuclockid(pthread_self(), &own);
  CHECK(clock_nanosleep(own, 0, &moment, NULL) == EINVAL);
  CHECK(clock_nanosleep(CLOCK_MONOTONIC_RAW, 0, &moment, NULL) == EOPNOTSUPP);
  FAILS(timer_create(CLOCK_REALTIME_COARSE, NULL, &timer), EOPNOTSUPP);
  FAILS(clock_settime(CLOCK_MONOTONIC, &moment), EINVAL);
  FAILS(syscall(SYS_clock_settime, CLOCK_REALTIME, BAD_POINTER), EFAULT);

  int64_t began = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  pthread_create(&thread, NULL, burn, NULL);
  CHECK(clock_nanosleep(CLOCK_PROCESS_CPUTIME_ID, 0, &moment, NULL) == 0);
  CHECK(read_clock(CLOCK_PROCESS_CPUTIME_ID) - began >= MILLISECOND);
}

struct attributes {
  uint32_t size, policy;
  uint64_t flags;
  int32_t nice, rest[11];
};

static void check_inherited_policy(void) { CHECK(sched_getscheduler(0) == SCHED_BATCH); }

static void check_policies(void) {
  struct attributes wanted = {sizeof wanted, SCHED_BATCH, 1, 19, {0}}, seen;
  become_user();
  CHECK(setrlimit(RLIMIT_NICE, &(struct rlimit){0, 0}) == 0 &&
        syscall(SYS_sched_setattr, 0, &wanted, 0) == 0);
  CHECK(syscall(SYS_sched_getattr, 0, &seen, sizeof seen, 0) == 0 && seen.size == 56 && seen.nice == 19 &&
        seen.flags == 1);
  CHECK(sched_getscheduler(0) == (SCHED_BATCH | SCHED_RESET_ON_FORK) &&
        outcome(spawn(check_inherited_policy)) == 0);
  FAILS(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}), EPERM);
  wanted.nice = 18;
  FAILS(syscall(SYS_sched_setattr, 0, &wanted, 0), EPERM);
  wanted.rest[10] = 1;
  FAILS(syscall(SYS_sched_setattr, 0, &wanted, 0), E2BIG);
  CHECK(wanted.size == 56 && sched_get_priority_max(SCHED_DEADLINE) == 0);
}

static void check_inherited_options(void) {
  CHECK(prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) == 1 && prctl(PR_GET_TIMERSLACK) == 7);
}

static void check_options(void) {
  FAILS(prctl(PR_SET_THP_DISABLE, 1, 0, 0, 1), EINVAL);
  FAILS(prctl(PR_SET_NO_NEW_PRIVS, 1, 1, 0, 0), EINVAL);
  FAILS(getrandom(&queue, 1, GRND_RANDOM | GRND_INSECURE), EINVAL);
  CHECK(prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) == 0 && prctl(PR_SET_TIMERSLACK, 7) == 0);
  CHECK(outcome(spawn(check_inherited_options)) == 0);
  CHECK(execl("/proc/self/exe", "rights", "again", NULL) == 0);
}

int main(int argc, char **argv __attribute__((unused))) {
  if (argc > 1) return RUN_APART(check_inherited_options);
  return RUN_APART(check_other_users, check_semaphore_edges, check_clocks, check_policies, check_options);
}
