/* Situations whose outcome the tests judge from outside. The argument names one. */
#include "support.h"

#include <inttypes.h>
#include <pthread.h>
#include <sched.h>
#include <sys/random.h>
#include <sys/sysinfo.h>
#include <sys/time.h>

static char **arguments;

static void *read_own_pipe(void *unused) {
  int ends[2];
  char byte;
  pthread_setname_np(pthread_self(), "reader");
  CHECK(pipe(ends) == 0 && read(ends[0], &byte, 1) == 1);
  return unused;
}

/* The ignored timer must not keep the guest alive. */
static void deadlock(void) {
  pthread_t thread;
  signal(SIGALRM, SIG_IGN);
  setitimer(ITIMER_REAL, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
  pthread_create(&thread, NULL, read_own_pipe, NULL);
  pthread_join(thread, NULL);
}

static void crash(void) { __asm__ volatile("str xzr, [%0]" ::"r"(BAD_POINTER)); }

static void facts(void) {
  uint64_t random;
  cpu_set_t cpus;
  struct sysinfo info;
  CHECK(getrandom(&random, sizeof random, 0) == sizeof random && !sched_getaffinity(0, sizeof cpus, &cpus) &&
        !sysinfo(&info));
  printf("pid %d\nrandom %" PRIu64 "\ndate %ld\ncpus %d\nmemory %lu\n", getpid(), random, time(NULL),
         CPU_COUNT(&cpus), info.totalram);
  int64_t began = read_clock(CLOCK_MONOTONIC);
  __asm__ volatile("mov x0, #0x20000\n 1: subs x0, x0, #1\n b.ne 1b" ::: "x0", "cc");
  printf("loop %" PRId64 "\n", read_clock(CLOCK_MONOTONIC) - began);
  sleep(365 * 86400);
  printf("later %ld\n", time(NULL));
}

static void unsupported(void) {
  for (int i = 0; i < 2; i++) {
    FAILS(syscall(SYS_lookup_dcookie, 0, 0, 0), ENOSYS);
    FAILS(syscall(1234), ENOSYS);
  }
}

static void probe_host_process(void) { FAILS(kill(atoi(arguments[0]), 0), ESRCH); }
static void exec_host_program(void) {
  for (size_t i = 0; arguments[i]; i++) FAILS(execv(arguments[i], arguments), ENOEXEC);
}

static void say_goodbye(int signal) { _exit(write(STDOUT_FILENO, "goodbye\n", 8) == 8 ? signal : 0); }

static void serve(void) {
  signal(SIGTERM, say_goodbye);
  puts("ready");
  fflush(stdout);
  if (!strcmp(arguments[0], "pause")) pause_for_ever();
  for (;;) continue;
}

static void leave_child_running(void) {
  spawn(pause_for_ever);
  usleep(1000);
  exit(5);
}

static void do_nothing(void) {}

static void fork_often(void) {
  for (int i = atoi(arguments[0]); i > 0; i--) CHECK(outcome(spawn(do_nothing)) == 0);
}

static void lock_too_much(void) {
  mlockall(MCL_FUTURE | MCL_ONFAULT);
  for (;;) *(volatile char *)map_page(PROT_WRITE, MAP_PRIVATE) = 1;
}

int main(int argc, char **argv) {
#define SCENE(name) \
  { #name, name }
  const struct {
    const char *name;
    void (*play)(void);
  } scenes[] = {SCENE(deadlock),
                SCENE(crash),
                SCENE(facts),
                SCENE(unsupported),
                SCENE(probe_host_process),
                SCENE(exec_host_program),
                SCENE(serve),
                SCENE(leave_child_running),
                SCENE(fork_often),
                SCENE(lock_too_much)};
  arguments = argv + 2;
  for (size_t i = 0; argc > 1 && i < sizeof scenes / sizeof *scenes; i++)
    if (!strcmp(argv[1], scenes[i].name)) {
      scenes[i].play();
      return 0;
    }
  return 100;
}
