/* Pipes, FIFOs and terminals. */
#include "tests/programs/files/support.h"

#include <pthread.h>
#include <sys/time.h>
#include <termios.h>

static int ends[2];
static char page[PAGE];

static void flood(void) { CHECK(send_flood(ends[1])); }

static void write_to_nobody(void) {
  CHECK(!pipe(ends) && !close(ends[0]) && events_of(ends[1]) == (POLLOUT | POLLERR));
  put(ends[1], "x");
}

static void blocking(void) {
  CHECK(!pipe(ends));
  pid_t child = spawn(flood);
  close(ends[1]);
  CHECK(receive_flood(ends[0]) && gives(ends[0], "") && events_of(ends[0]) == POLLHUP && !outcome(child));
  CHECK(outcome(spawn(write_to_nobody)) == -SIGPIPE);
}

static void capacity(void) {
  int copy[2];
  CHECK(!pipe2(ends, O_NONBLOCK) && !pipe(copy) && fcntl(ends[0], F_GETPIPE_SZ) == 16 * PAGE);
  FAILS(read(ends[0], page, 1), EAGAIN);
  FAILS(lseek(ends[0], 0, SEEK_SET), ESPIPE);
  FAILS(pipe(bad_pointer()), EFAULT);
  CHECK(put(ends[1], "kept") && unread(ends[0]) == 4);
  FAILS(read(ends[0], bad_pointer(), 4), EFAULT);
  CHECK(tee(ends[0], copy[1], 100, 0) == 4 && gives(copy[0], "kept") && gives(ends[0], "kept"));
  CHECK(fcntl(ends[1], F_SETPIPE_SZ, PAGE + 1) == 2 * PAGE);
  CHECK(write(ends[1], page, PAGE) == PAGE && write(ends[1], page, PAGE - 1) == PAGE - 1 &&
        !events_of(ends[1]));
  FAILS(write(ends[1], page, 2), EAGAIN); /* a short write is whole or nothing */
  FAILS(fcntl(ends[1], F_SETPIPE_SZ, PAGE), EBUSY);
}

static void on_alarm(int signal __attribute__((unused)), siginfo_t *info __attribute__((unused)),
                     void *context __attribute__((unused))) {}

static void *read_late_text(void *unused __attribute__((unused))) {
  return gives(ends[0], "late") ? ends : NULL;
}

static void interruptions(void) {
  static char large[17 * PAGE];
  CHECK(!pipe(ends));
  handle(SIGALRM, on_alarm, 0);
  ualarm(10000, 10000);
  FAILS(read(ends[0], page, 1), EINTR);
  CHECK(write(ends[1], large, sizeof large) == 16 * PAGE);
  ualarm(0, 0);

  /* A blocked read keeps its file, even when the descriptor is closed. */
  pthread_t reader;
  void *result;
  CHECK(!pipe(ends) && !pthread_create(&reader, NULL, read_late_text, NULL));
  usleep(under_qemu() ? 500000 : 1000);
  CHECK(!close(ends[0]) && put(ends[1], "late") && !pthread_join(reader, &result) && result);
}

static void write_to_fifo(void) { CHECK(!usleep(5000) && send_flood(open("fifo", O_WRONLY))); }
static void read_from_fifo(void) { CHECK(!usleep(5000) && gives(open("fifo", O_RDONLY), "back")); }

static void fifos(void) {
  CHECK(!mkfifo("fifo", 0600) && S_ISFIFO(status_of("fifo").st_mode));
  FAILS(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO);
  pid_t child = spawn(write_to_fifo);
  int fd = open("fifo", O_RDONLY);
  CHECK(receive_flood(fd) && gives(fd, "") && !close(fd) && !outcome(child));
  child = spawn(read_from_fifo);
  CHECK(put(open("fifo", O_WRONLY), "back") && !outcome(child));
}

/* The host's terminals work at their own pace, so this part does not repeat exactly. */
static void terminals(void) {
  int master = posix_openpt(O_RDWR | O_NOCTTY);
  CHECK(master >= 0 && !grantpt(master) && !unlockpt(master));
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  CHECK(isatty(slave) && !isatty(ends[1]) && !strcmp(ttyname(slave), ptsname(master)));
  struct winsize size = {24, 80, 0, 0}, seen;
  CHECK(!ioctl(master, TIOCSWINSZ, &size) && !ioctl(slave, TIOCGWINSZ, &seen) && seen.ws_col == 80);
  FAILS(ioctl(slave, TCGETS, bad_pointer()), EFAULT);
  struct termios modes;
  CHECK(!tcgetattr(slave, &modes) && modes.c_lflag & ICANON);
  CHECK(put(master, "lime\177\177ne\n") && gives(slave, "line\n"));
  cfmakeraw(&modes);
  CHECK(!tcsetattr(slave, TCSANOW, &modes) && put(master, "\177") && gives(slave, "\177"));
}

static bool took_sigio(void) {
  sigset_t set = set_of(SIGIO);
  return sigtimedwait(&set, NULL, &(struct timespec){0}) == SIGIO;
}

static void signal_driven(int from, int to) {
  static char block[PAGE];
  mask(SIG_BLOCK, SIGIO);
  CHECK(!fcntl(from, F_SETOWN, getpid()) && put(to, "a") && !took_sigio());
  CHECK(!fcntl(from, F_SETFL, O_ASYNC | O_NONBLOCK) && put(to, "b") && took_sigio() && gives(from, "ab"));
  CHECK(!fcntl(from, F_SETFL, O_NONBLOCK));
  CHECK(!fcntl(to, F_SETOWN, getpid()) && !fcntl(to, F_SETFL, O_ASYNC | O_NONBLOCK));
  while (write(to, block, sizeof block) > 0) continue;
  CHECK(!took_sigio());
  while (read(from, block, sizeof block) > 0) continue;
  CHECK(took_sigio());
  CHECK(!fcntl(from, F_SETFL, O_ASYNC) && !close(to) && took_sigio() && !close(from));
}

static void signals_of_readiness(void) {
  int ends[2];
  CHECK(!pipe(ends));
  signal_driven(ends[0], ends[1]);
  CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
  signal_driven(ends[0], ends[1]);
}

int main(int argc, char **argv __attribute__((unused))) {
  blocking();
  capacity();
  interruptions();
  fifos();
  signals_of_readiness();
  if (argc > 1) terminals();
  printf("%ld\n", read_clock(CLOCK_MONOTONIC));
}
