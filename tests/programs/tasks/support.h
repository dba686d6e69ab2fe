/* What the programs of this folder share. Each check that fails has its own exit status. */
#pragma once

#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(condition) check((condition), __COUNTER__ + 1, __LINE__, #condition)
#define FAILS(call, error) CHECK((call) == -1 && errno == (error))
#define BAD_POINTER ((void *)16)

enum { MILLISECOND = 1000000, PAGE = 4096 };

static inline void check(bool holds, int status, int line, const char *text) {
  if (holds) return;
  fprintf(stderr, "line %d: %s (errno %d)\n", line, text, errno);
  _exit(status);
}

/* qemu-aarch64 departs from Linux in places. Checks of those are left out when the tests run it. */
static inline bool under_qemu(void) { return getenv("UNDER_QEMU"); }

static inline int64_t read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1000 * MILLISECOND + now.tv_nsec;
}

static inline struct timespec milliseconds_from_now(clockid_t clock, int64_t count) {
  int64_t moment = read_clock(clock) + count * MILLISECOND;
  return (struct timespec){moment / MILLISECOND / 1000, moment % (1000L * MILLISECOND)};
}

static inline void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags) {
  sigaction(signal, &(struct sigaction){.sa_sigaction = handler, .sa_flags = flags | SA_SIGINFO}, NULL);
}

static inline sigset_t set_of(int signal) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  return set;
}

static inline void mask(int how, int signal) {
  sigset_t set = set_of(signal);
  sigprocmask(how, &set, NULL);
}

static inline bool is_blocked(int signal) {
  sigset_t set;
  sigprocmask(SIG_BLOCK, NULL, &set);
  return sigismember(&set, signal);
}

static inline void *map_page(int protection, int flags) {
  return mmap(NULL, PAGE, protection, flags | MAP_ANONYMOUS, -1, 0);
}

/* Runs a function in a child, which then exits with 0. */
static inline pid_t spawn(void (*body)(void)) {
  pid_t pid = fork();
  if (pid) return pid;
  body();
  _exit(0);
}

static inline void pause_for_ever(void) {
  for (;;) pause();
}

/* The child's exit code, or minus the signal that killed it. */
static inline int outcome(pid_t pid) {
  int status;
  if (waitpid(pid, &status, 0) != pid) return 1000;
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

/* Runs each check in a child of its own, and returns the status of the first that fails. */
#define RUN_APART(...) run_apart((void (*[])(void)){__VA_ARGS__, NULL})

static inline int run_apart(void (*const checks[])(void)) {
  int status = 0;
  while (*checks && !status) status = outcome(spawn(*checks++));
  return status;
}

/* Gives up root's privileges, if it has them. */
static inline void become_user(void) {
  if (!geteuid() && (setgid(54321) || setuid(54321))) _exit(255);
}

/* Waits until a task sleeps in a system call. */
static inline void await_sleep(pid_t task) {
  char name[32], state = 0;
  snprintf(name, sizeof name, "/proc/%d/stat", task);
  for (FILE *file; state != 'S' && (file = fopen(name, "r")); fclose(file), usleep(200))
    if (fscanf(file, "%*d %*s %c", &state) != 1) _exit(254);
}
