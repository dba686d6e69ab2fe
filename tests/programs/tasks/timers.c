/* Clocks, sleeps and timers. */
#include "support.h"

#include <pthread.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/timex.h>

static volatile int ticks;

static void tick(int signal) { ticks += signal > 0; }

static void check_clocks(void) {
  struct timespec time;
  struct timeval date;
  clockid_t own;
  CHECK(gettimeofday(&date, NULL) == 0 &&
        llabs(read_clock(CLOCK_REALTIME) / MILLISECOND / 1000 - date.tv_sec) < 60);
  CHECK(clock_getres(CLOCK_MONOTONIC, &time) == 0 && time.tv_sec == 0 && time.tv_nsec > 0);
  CHECK(pthread_getcpuclockid(pthread_self(), &own) == 0 && read_clock(own) > 0);
  CHECK(clock_getcpuclockid(getpid(), &own) == 0 && read_clock(own) > 0);
  FAILS(clock_gettime(100, &time), EINVAL);
  FAILS(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, BAD_POINTER), EFAULT);
  FAILS(nanosleep(&(struct timespec){-1, 0}, NULL), EINVAL);
  if (!under_qemu()) FAILS(syscall(SYS_nanosleep, BAD_POINTER, NULL), EFAULT);
  FAILS(setitimer(3, &(struct itimerval){0}, NULL), EINVAL);
  FAILS(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 1000000}}, NULL), EINVAL);
  FAILS(syscall(SYS_timer_delete, 12345), EINVAL);
}

static void check_sleeps(void) {
  int64_t began = read_clock(CLOCK_MONOTONIC), used = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  struct timespec until = milliseconds_from_now(CLOCK_REALTIME, 50);
  CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL) == 0 && usleep(50000) == 0);
  CHECK(read_clock(CLOCK_MONOTONIC) - began >= 100L * MILLISECOND);
  CHECK(read_clock(CLOCK_PROCESS_CPUTIME_ID) - used < 80L * MILLISECOND);
  CHECK(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){0, 1}, NULL) == 0);
}

static void check_interval_timers(void) {
  CHECK(alarm(1000) == 0 && alarm(0) > 900);
  const int signals[] = {[ITIMER_REAL] = SIGALRM, [ITIMER_VIRTUAL] = SIGVTALRM, [ITIMER_PROF] = SIGPROF};
  for (int which = 0; which < 3; which++) {
    struct itimerval old;
    ticks = 0;
    signal(signals[which], tick);
    setitimer(which, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
    while (ticks < 2) continue;
    CHECK(setitimer(which, &(struct itimerval){0}, &old) == 0 && old.it_interval.tv_usec == 200);
  }
  struct rusage usage;
  CHECK(getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_minflt > 0 &&
        usage.ru_utime.tv_sec + usage.ru_utime.tv_usec > 0);
}

static void check_posix_timers(void) {
  timer_t timer;
  siginfo_t info;
  struct itimerspec setting = {{0, MILLISECOND}, {0, MILLISECOND}};
  struct sigevent event = {
      .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMIN, .sigev_value.sival_int = 31};
  sigset_t set = set_of(SIGRTMIN);
  mask(SIG_BLOCK, SIGRTMIN);
  CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0 && timer_settime(timer, 0, &setting, NULL) == 0);
  usleep(10500);
  CHECK(sigwaitinfo(&set, &info) == SIGRTMIN && info.si_code == SI_TIMER && info.si_value.sival_int == 31);
  CHECK(info.si_overrun >= 9 && timer_getoverrun(timer) == info.si_overrun);
  CHECK(timer_delete(timer) == 0);
  FAILS(timer_gettime(timer, &setting), EINVAL);

  event.sigev_notify = SIGEV_NONE;
  setting = (struct itimerspec){.it_value = milliseconds_from_now(CLOCK_REALTIME, 100000)};
  CHECK(timer_create(CLOCK_REALTIME, &event, &timer) == 0 &&
        timer_settime(timer, TIMER_ABSTIME, &setting, NULL) == 0);
  CHECK(timer_gettime(timer, &setting) == 0 && setting.it_value.tv_sec > 50 && setting.it_value.tv_sec < 100);
}

static void spin_with_no_time_allowed(void) {
  setrlimit(RLIMIT_CPU, &(struct rlimit){0, 10});
  while (read_clock(CLOCK_PROCESS_CPUTIME_ID) < 500 * MILLISECOND) continue;
}

static void spin_at_the_hard_limit(void) {
  setrlimit(RLIMIT_CPU, &(struct rlimit){0, 0});
  while (read_clock(CLOCK_PROCESS_CPUTIME_ID) < 500 * MILLISECOND) continue;
}

static void check_cpu_limit(void) {
  CHECK(outcome(spawn(spin_with_no_time_allowed)) == -SIGXCPU);
  CHECK(outcome(spawn(spin_at_the_hard_limit)) == -SIGKILL);
}

static void check_clock_state(void) {
  struct timex state = {0};
  CHECK(adjtimex(&state) >= 0 && labs(state.time.tv_sec - time(NULL)) <= 1);
  CHECK(state.tick >= 9000 && state.tick <= 11000 && state.tolerance == 500 << 16);
  FAILS(clock_adjtime(CLOCK_MONOTONIC, &(struct timex){0}), EOPNOTSUPP);
}

int main(void) {
  check_clocks();
  check_sleeps();
  check_interval_timers();
  check_posix_timers();
  check_cpu_limit();
  check_clock_state();
  return 0;
}
