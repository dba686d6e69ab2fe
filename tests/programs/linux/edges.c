/* Errors and edges of Linux's system calls. */
#include "cases.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

/* Profilers and checkpointers learn so which pages are resident. */
static void pagemap_tells_presence(void) {
  uint64_t entries[2];
  volatile char *start = pages(2);
  *start = 1;
  int map = open("/proc/self/pagemap", O_RDONLY);
  CHECK(map >= 0 && pread(map, entries, sizeof entries, (uintptr_t)start / PAGE * 8) == sizeof entries);
  CHECK(entries[0] >> 63 && !(entries[1] >> 63));
}

static void smaps_counts_locked_pages(void) {
  char line[512];
  int total = 0, kilobytes;
  CHECK(!mlock(pages(3), 3 * PAGE));
  FILE *file = fopen("/proc/self/smaps", "r");
  while (file && fgets(line, sizeof line, file))
    if (sscanf(line, "Locked: %d", &kilobytes) == 1) total += kilobytes;
  CHECK(total == 12);
}

static void read_only_zero_stays_so(void) {
  char *page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, open("/dev/zero", O_RDONLY), 0);
  CHECK(page != MAP_FAILED);
  CHECK(mprotect(page, PAGE, RW) == -1 && errno == EACCES);
}

/* The receiver of a sealed buffer trusts that nobody can still change it. */
static void write_seal_waits_for_writers(void) {
  int file = memfd_create("buffer", MFD_ALLOW_SEALING);
  CHECK(!ftruncate(file, PAGE));
  char *view = mmap(NULL, PAGE, RW, MAP_SHARED, file, 0);
  CHECK(view != MAP_FAILED);
  CHECK(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE) == -1 && errno == EBUSY);
  CHECK(!munmap(view, PAGE) && !fcntl(file, F_ADD_SEALS, F_SEAL_WRITE));
}

static void shared_futex_needs_access(void) {
  int word = 0;
  char *hidden = pages(1);
  CHECK(!mprotect(hidden, PAGE, PROT_NONE));
  CHECK(syscall(SYS_futex, hidden, FUTEX_WAKE, 1) == -1 && errno == EFAULT);
  CHECK(syscall(SYS_futex, &word, FUTEX_CMP_REQUEUE, 0, 1L, hidden, 0) == -1 && errno == EFAULT);
}

/* The limit holds even for a signal of which none is pending yet. */
static void first_signal_obeys_pending_limit(void) {
  sigset_t all;
  sigfillset(&all), sigprocmask(SIG_BLOCK, &all, NULL);
  CHECK(!setrlimit(RLIMIT_SIGPENDING, &(struct rlimit){0, 0}));
  CHECK(sigqueue(getpid(), SIGRTMIN + 3, (union sigval){0}) == -1 && errno == EAGAIN);
  CHECK(tgkill(getpid(), gettid(), SIGRTMIN + 3) == -1 && errno == EAGAIN);
}

static void no_sleep_on_thread_clock(void) {
  CHECK(syscall(SYS_clock_nanosleep, CLOCK_THREAD_CPUTIME_ID, 0, &(struct timespec){0, 1}, NULL) == -1);
  CHECK(errno == EOPNOTSUPP);
}

static int ignore_usr1(void *unused __attribute__((unused))) { return signal(SIGUSR1, SIG_IGN) == SIG_ERR; }

static void processes_share_handlers(void) {
  int status;
  pid_t child = clone(ignore_usr1, pages(16) + 16 * PAGE, CLONE_VM | CLONE_SIGHAND | SIGCHLD, NULL);
  CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
  CHECK(signal(SIGUSR1, SIG_DFL) == SIG_IGN);
}

/* Needs a hard limit that allows a core. */
static void status_tells_of_a_core(void) {
  int status;
  char folder[] = "core-XXXXXX";
  CHECK(mkdtemp(folder) && !chdir(folder));
  pid_t child = fork();
  if (!child) setrlimit(RLIMIT_CORE, &(struct rlimit){1 << 16, 1 << 16}), abort();
  CHECK(waitpid(child, &status, 0) == child);
  unlink("core"), (void)!chdir(".."), rmdir(folder);
  CHECK(WTERMSIG(status) == SIGABRT && WCOREDUMP(status));
}

static void pipe_keeps_packets_apart(void) {
  int ends[2];
  char text[16];
  CHECK(!pipe2(ends, O_DIRECT) && write(ends[1], "one", 3) == 3 && write(ends[1], "three", 5) == 5);
  CHECK(read(ends[0], text, sizeof text) == 3);
  CHECK(read(ends[0], text, sizeof text) == 5);
}

/* Servers with several workers count on it for speed, though the manual allows more than one. */
static void exclusive_epoll_wakes_one(void) {
  int bell = eventfd(0, 0), status, woken = 0;
  pid_t workers[3];
  for (int i = 0; i < 3; i++)
    if (!(workers[i] = fork())) {
      struct epoll_event event = {.events = EPOLLIN | EPOLLEXCLUSIVE};
      int set = epoll_create1(0);
      epoll_ctl(set, EPOLL_CTL_ADD, bell, &event);
      _exit(epoll_wait(set, &event, 1, 5000));
    }
  usleep(500000), eventfd_write(bell, 1), usleep(500000);
  for (int i = 0; i < 3; i++)
    kill(workers[i], SIGKILL), waitpid(workers[i], &status, 0), woken += WIFEXITED(status);
  CHECK(woken == 1);
}

/* Crash reporters and test harnesses read these before they start. */
static void common_sysctls(void) {
  CHECK(!access("/proc/sys/kernel/tainted", R_OK));
  CHECK(!access("/proc/sys/kernel/core_pattern", R_OK));
  CHECK(!access("/proc/sys/fs/pipe-user-pages-soft", R_OK));
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(pagemap_tells_presence),
                                            CASE(smaps_counts_locked_pages),
                                            CASE(read_only_zero_stays_so),
                                            CASE(write_seal_waits_for_writers),
                                            CASE(shared_futex_needs_access),
                                            CASE(first_signal_obeys_pending_limit),
                                            CASE(no_sleep_on_thread_clock),
                                            CASE(processes_share_handlers),
                                            CASE(status_tells_of_a_core),
                                            CASE(pipe_keeps_packets_apart),
                                            CASE(exclusive_epoll_wakes_one),
                                            CASE(common_sysctls),
                                            {0}};
  return run_case(cases, argc, argv);
}
