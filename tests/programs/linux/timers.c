/* Edges of timers. */
#include "cases.h"

#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/timerfd.h>

static void only_cpu_itimers_keep_their_interval_when_disarmed(void) {
  for (int which = ITIMER_REAL; which <= ITIMER_PROF; which++) {
    struct itimerval setting = {.it_interval.tv_sec = 5};
    CHECK(!setitimer(which, &setting, NULL) && !getitimer(which, &setting));
    CHECK(setting.it_interval.tv_sec == (which == ITIMER_REAL ? 0 : 5));
  }
}

static void timer_on_a_process_that_has_gone_is_dead(void) {
  struct itimerspec setting = {.it_value.tv_sec = 100};
  pid_t child = spawn(pause_for_ever);
  clockid_t clock = 0;
  timer_t timer = NULL;
  CHECK(!clock_getcpuclockid(child, &clock) && !timer_create(clock, NULL, &timer));
  CHECK(!timer_settime(timer, 0, &setting, NULL));
  CHECK(!kill(child, SIGKILL) && outcome(child) == -SIGKILL);
  FAILS(timer_settime(timer, 0, &setting, NULL), ESRCH);
  CHECK(!timer_gettime(timer, &setting) && setting.it_value.tv_sec == 0);
}

static void setting_is_read_first(void) {
  FAILS(syscall(SYS_timer_settime, 999, 0, BAD_POINTER, NULL), EFAULT);
  FAILS(syscall(SYS_timerfd_settime, -1, -1, BAD_POINTER, NULL), EFAULT);
}

static void alarm_clock_needs_a_privilege(void) {
  CHECK(geteuid() || timerfd_create(CLOCK_BOOTTIME_ALARM, 0) >= 0);
  become_user();
  FAILS(timerfd_create(CLOCK_REALTIME_ALARM, 0), EPERM);
}

static void change_slack_and_reset_it(void) {
  CHECK(!prctl(PR_SET_TIMERSLACK, 9L) && !prctl(PR_SET_TIMERSLACK, 0L) && prctl(PR_GET_TIMERSLACK) == 7);
}

static void default_slack_is_the_parents(void) {
  CHECK(!prctl(PR_SET_TIMERSLACK, 7L) && !RUN_APART(change_slack_and_reset_it));
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(only_cpu_itimers_keep_their_interval_when_disarmed),
                                            CASE(timer_on_a_process_that_has_gone_is_dead),
                                            CASE(setting_is_read_first),
                                            CASE(alarm_clock_needs_a_privilege),
                                            CASE(default_slack_is_the_parents),
                                            {0}};
  return run_case(cases, argc, argv);
}
