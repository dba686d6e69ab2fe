/* poll, select and epoll, and the descriptors that count events. */
#include "tests/programs/files/support.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>

static int ends[2];
static volatile int handled;

static int watch(int epoll, int operation, int fd, uint32_t events) {
  return epoll_ctl(epoll, operation, fd, &(struct epoll_event){events, {.u64 = fd + (1UL << 40)}});
}

/* The one descriptor that is reported, or 0. */
static int next(int epoll, int milliseconds) {
  struct epoll_event events[2];
  int count = epoll_wait(epoll, events, 2, milliseconds);
  return count == 1 ? (int)(events[0].data.u64 - (1UL << 40)) : -abs(count);
}

static void write_later(void) { CHECK(!usleep(5000) && put(ends[1], "x")); }

static void on_signal(int signal, siginfo_t *info __attribute__((unused)),
                      void *context __attribute__((unused))) {
  handled = signal;
}

static void poll_and_select(void) {
  CHECK(!pipe(ends));
  struct pollfd entries[] = {{ends[0], POLLIN, 7}, {-1, POLLIN, 7}, {99, POLLIN, 0}};
  int64_t start = read_clock(CLOCK_MONOTONIC);
  CHECK(poll(entries, 2, 20) == 0 && !entries[0].revents && !entries[1].revents);
  CHECK(read_clock(CLOCK_MONOTONIC) - start >= 20 * MILLISECOND);
  CHECK(poll(entries, 3, -1) == 1 && entries[2].revents == POLLNVAL);
  FAILS(syscall(SYS_ppoll, entries, 0x7fffffff, NULL, NULL, 8), EINVAL);
  FAILS(poll(bad_pointer(), 1, 0), EFAULT);

  fd_set reads = {0}, writes = {0};
  FD_SET(ends[0], &reads);
  FD_SET(ends[1], &writes);
  CHECK(select(64, &reads, &writes, NULL, NULL) == 1 && !FD_ISSET(ends[0], &reads) &&
        FD_ISSET(ends[1], &writes));
  pid_t child = spawn(write_later);
  struct timeval left = {100, 0};
  FD_SET(ends[0], &reads);
  CHECK(select(FD_SETSIZE, &reads, NULL, NULL, &left) == 1 && left.tv_sec < 100 && left.tv_sec > 50);
  CHECK(gives(ends[0], "x") && !outcome(child));
  FD_SET(40, &reads);
  FAILS(select(64, &reads, NULL, NULL, NULL), EBADF);

  sigset_t none;
  sigemptyset(&none);
  handle(SIGUSR1, on_signal, SA_RESTART);
  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  FAILS(ppoll(entries, 1, NULL, &none), EINTR);
  CHECK(handled == SIGUSR1 && is_blocked(SIGUSR1));
}

static void triggers(void) {
  int epoll = epoll_create1(0), in = ends[0];
  CHECK(!watch(epoll, EPOLL_CTL_ADD, in, EPOLLIN) && !next(epoll, 0));
  FAILS(watch(epoll, EPOLL_CTL_ADD, in, EPOLLIN), EEXIST);
  FAILS(watch(epoll, EPOLL_CTL_MOD, ends[1], EPOLLIN), ENOENT);
  FAILS(watch(epoll, EPOLL_CTL_ADD, create("file", ""), EPOLLIN), EPERM);
  FAILS(syscall(SYS_epoll_pwait, epoll, ends, 0, 0, NULL, 8), EINVAL);
  pid_t child = spawn(write_later);
  CHECK(next(epoll, -1) == in && next(epoll, 0) == in && !outcome(child));

  CHECK(!watch(epoll, EPOLL_CTL_MOD, in, EPOLLIN | EPOLLET) && next(epoll, 0) == in && !next(epoll, 0));
  CHECK(put(ends[1], "y") && next(epoll, 0) == in && !next(epoll, 5));
  CHECK(put(ends[1], "z") && gives(in, "xyz") && !next(epoll, 0));

  CHECK(!watch(epoll, EPOLL_CTL_MOD, in, EPOLLIN | EPOLLONESHOT) && put(ends[1], "a") &&
        next(epoll, 0) == in);
  CHECK(put(ends[1], "b") && !next(epoll, 0));
  CHECK(!watch(epoll, EPOLL_CTL_MOD, in, EPOLLIN) && next(epoll, 0) == in);

  /* An item lasts as long as its file, not its descriptor. */
  int copy = dup(in);
  CHECK(!close(in) && next(epoll, 0) == in && !close(copy) && !next(epoll, 0));
}

static void fairness(void) {
  int epoll = epoll_create1(0), a = eventfd(1, 0), b = eventfd(1, 0);
  struct epoll_event first, second;
  CHECK(!watch(epoll, EPOLL_CTL_ADD, a, EPOLLIN) && !watch(epoll, EPOLL_CTL_ADD, b, EPOLLIN));
  CHECK(epoll_wait(epoll, &first, 1, 0) == 1 && epoll_wait(epoll, &second, 1, 0) == 1);
  CHECK(first.events == EPOLLIN && first.data.u64 != second.data.u64);
}

static void counters(void) {
  eventfd_t value;
  int fd = eventfd(2, EFD_NONBLOCK), semaphore = eventfd(2, EFD_SEMAPHORE);
  CHECK(!eventfd_write(fd, 3) && !eventfd_read(fd, &value) && value == 5 && events_of(fd) == POLLOUT);
  FAILS(eventfd_read(fd, &value), EAGAIN);
  FAILS(write(fd, "x", 1), EINVAL);
  CHECK(!eventfd_write(fd, UINT64_MAX - 1) && events_of(fd) == POLLIN);
  FAILS(eventfd_write(fd, 1), EAGAIN);
  CHECK(!eventfd_read(semaphore, &value) && value == 1 && events_of(semaphore) & POLLIN);
}

static void timers_in_nested_instances(void) {
  int timer = timerfd_create(CLOCK_MONOTONIC, 0), inner = epoll_create1(0), outer = epoll_create1(0);
  CHECK(!watch(inner, EPOLL_CTL_ADD, timer, EPOLLIN | EPOLLET) &&
        !watch(outer, EPOLL_CTL_ADD, inner, EPOLLIN));
  FAILS(watch(inner, EPOLL_CTL_ADD, outer, EPOLLIN), ELOOP);
  struct itimerspec setting = {{0, 10 * MILLISECOND}, milliseconds_from_now(CLOCK_MONOTONIC, 10)};
  CHECK(!timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, NULL));
  CHECK(next(outer, -1) == inner && next(inner, 0) == timer && !next(outer, 25));
  uint64_t count;
  CHECK(read(timer, &count, 8) == 8 && (under_qemu() ? count >= 3 : count == 3));
  CHECK(read(timer, &count, 8) == 8 && count >= 1);
  CHECK(!timerfd_settime(timer, 0, &(struct itimerspec){0}, &setting));
  CHECK(setting.it_interval.tv_nsec == 10 * MILLISECOND && !next(outer, 15));
}

static void signal_parent(void) { CHECK(!usleep(5000) && !kill(getppid(), SIGUSR1)); }

static void signals_as_input(void) {
  sigset_t set = set_of(SIGUSR1);
  int fd = signalfd(-1, &set, SFD_NONBLOCK), epoll = epoll_create1(0);
  struct signalfd_siginfo info;
  CHECK(!watch(epoll, EPOLL_CTL_ADD, fd, EPOLLIN | EPOLLET));
  for (int round = 0; round < 2; round++) {
    FAILS(read(fd, &info, sizeof info), EAGAIN);
    pid_t child = spawn(signal_parent);
    CHECK(next(epoll, -1) == fd && read(fd, &info, sizeof info) == sizeof info && !outcome(child));
    CHECK(info.ssi_signo == SIGUSR1 && (pid_t)info.ssi_pid == child);
  }
}

static volatile int interruptions;

static void count_interruption(int signal __attribute__((unused))) { interruptions++; }

static void pending_signals_come_before_a_timeout_of_zero(void) {
  sigset_t none;
  sigemptyset(&none);
  signal(SIGUSR2, count_interruption);
  mask(SIG_BLOCK, SIGUSR2);
  raise(SIGUSR2);
  FAILS(ppoll(NULL, 0, &(struct timespec){0}, &none), EINTR);
  raise(SIGUSR2);
  FAILS(pselect(0, NULL, NULL, NULL, &(struct timespec){0}, &none), EINTR);
  CHECK(interruptions == 2 && is_blocked(SIGUSR2));
}

int main(void) {
  poll_and_select();
  triggers();
  fairness();
  counters();
  timers_in_nested_instances();
  signals_as_input();
  pending_signals_come_before_a_timeout_of_zero();
  printf("%ld\n", read_clock(CLOCK_MONOTONIC));
}
