/* Native asynchronous I/O. qemu-aarch64 lacks it, so the tests also build this for the host. */
#include "tests/programs/files/support.h"

#include <linux/aio_abi.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <sys/uio.h>

/* What libaio and fio know of a context. */
struct ring {
  volatile uint32_t id, slots, head, tail, magic, compatible, incompatible, header_size;
  struct io_event events[];
};

static aio_context_t context;
static struct io_event event;
static int ends[2];

static long submit(struct iocb *request) { return syscall(SYS_io_submit, context, 1L, &request); }

static long next_event(long milliseconds) {
  return syscall(SYS_io_getevents, context, 1L, 1L, &event,
                 &(struct timespec){milliseconds / 1000, milliseconds % 1000 * MILLISECOND});
}

static struct iocb request_for(int opcode, int fd, const void *buffer, size_t size, int64_t offset) {
  return (struct iocb){.aio_data = 77,
                       .aio_lio_opcode = opcode,
                       .aio_fildes = fd,
                       .aio_buf = (uintptr_t)buffer,
                       .aio_nbytes = size,
                       .aio_offset = offset};
}

/* The event's result, or minus 1000 and the errno if the request is refused. */
static int64_t perform(struct iocb request) {
  if (submit(&request) != 1) return -1000 - errno;
  CHECK(next_event(10000) == 1 && event.data == 77 && event.obj == (uintptr_t)&request && !event.res2);
  return event.res;
}

static void setting_up(void) {
  FAILS(syscall(SYS_io_setup, 0, &context), EINVAL);
  FAILS(syscall(SYS_io_setup, 4, bad_pointer()), EFAULT);
  FAILS(syscall(SYS_io_setup, atoi(contents("/proc/sys/fs/aio-max-nr")) + 1, &context), EAGAIN);
  CHECK(!syscall(SYS_io_setup, 4, &context));
  FAILS(syscall(SYS_io_setup, 4, &context), EINVAL);
  CHECK(atoi(contents("/proc/sys/fs/aio-nr")) >= 4 &&
        strstr(contents("/proc/self/maps"), "/[aio] (deleted)"));
  CHECK(next_event(2) == 0 && syscall(SYS_io_submit, context, 0L, NULL) == 0);
  FAILS(syscall(SYS_io_getevents, context, 2L, 1L, &event, NULL), EINVAL);
  FAILS(syscall(SYS_io_submit, context + 8, 0L, NULL), EINVAL);
  FAILS(submit(bad_pointer()), EFAULT);
}

static void transfers(int fd) {
  char text[8] = "";
  CHECK(perform(request_for(IOCB_CMD_PWRITE, fd, "XY", 2, 2)) == 2 && !strcmp(contents("data"), "abXYef"));
  CHECK(perform(request_for(IOCB_CMD_PREAD, fd, text, 8, 3)) == 3 && !strcmp(text, "Yef"));
  struct iovec halves[] = {{text + 2, 2}, {text, 2}};
  CHECK(perform(request_for(IOCB_CMD_PREADV, fd, halves, 2, 0)) == 4 && !strcmp(text, "XYab"));
  struct iocb appending = request_for(IOCB_CMD_PWRITEV, fd, halves, 2, 0);
  appending.aio_rw_flags = RWF_APPEND;
  CHECK(perform(appending) == 4 && !strcmp(contents("data"), "abXYefabXY") && lseek(fd, 0, SEEK_CUR) == 0);
  CHECK(perform(request_for(IOCB_CMD_FDSYNC, fd, NULL, 0, 0)) == 0);
  CHECK(perform(request_for(IOCB_CMD_PREAD, fd, bad_pointer(), 1, 0)) == -EFAULT);
  CHECK(perform(request_for(IOCB_CMD_PREAD, 99, text, 1, 0)) == -1000 - EBADF);
  CHECK(perform(request_for(IOCB_CMD_PWRITE, open("data", O_RDONLY), text, 1, 0)) == -1000 - EBADF);
  CHECK(perform(request_for(IOCB_CMD_PREAD, fd, text, 1, -1)) == -1000 - EINVAL);
  CHECK(perform(request_for(IOCB_CMD_FSYNC, fd, text, 0, 0)) == -1000 - EINVAL);
  CHECK(perform(request_for(IOCB_CMD_NOOP, fd, NULL, 0, 0)) == -1000 - EINVAL);

  struct iocb good = request_for(IOCB_CMD_PREAD, fd, text, 1, 0),
              bad = request_for(IOCB_CMD_PREAD, 99, text, 1, 0);
  CHECK(syscall(SYS_io_submit, context, 3L, (struct iocb *[]){&good, &bad, &good}) == 1);
  FAILS(syscall(SYS_io_getevents, context, 1L, 1L, bad_pointer(), NULL), EFAULT);
  CHECK(next_event(0) == 1);
  CHECK(next_event(0) == 0);
}

static void the_ring_is_shared(int fd) {
  struct ring *ring = (struct ring *)context; // NOLINT(performance-no-int-to-ptr)
  CHECK(ring->magic == 0xa10a10a1 && ring->header_size == sizeof *ring && ring->head == ring->tail);
  char byte;
  struct iocb request = request_for(IOCB_CMD_PREAD, fd, &byte, 1, 0);
  for (uint32_t i = 0; i < 2 * ring->slots; i++) {
    request.aio_data = i;
    CHECK(submit(&request) == 1 && ring->head != ring->tail && ring->events[ring->head].data == i);
    ring->head = (ring->head + 1) % ring->slots;
  }
  uint32_t accepted = 0;
  while (submit(&request) == 1) accepted++;
  CHECK(errno == EAGAIN && accepted >= 4 && accepted < ring->slots);
  while (next_event(0) == 1) accepted--;
  CHECK(!accepted);
}

static void write_later(void) { CHECK(!usleep(5000) && put(ends[1], "x")); }

static void polls(void) {
  eventfd_t rings;
  char byte;
  CHECK(!pipe(ends));
  struct iocb request = request_for(IOCB_CMD_POLL, ends[0], (void *)POLLIN, 0, 0);
  CHECK(submit(&request) == 1 && next_event(0) == 0);
  FAILS(syscall(SYS_io_cancel, context, &request, &event), EINPROGRESS);
  CHECK(next_event(10000) == 1 && event.res == 0);
  FAILS(syscall(SYS_io_cancel, context, &request, &event), EINVAL);

  request.aio_flags = IOCB_FLAG_RESFD;
  request.aio_resfd = ends[1];
  FAILS(submit(&request), EINVAL);
  request.aio_resfd = eventfd(0, 0);
  pid_t writer = spawn(write_later);
  CHECK(submit(&request) == 1 && !eventfd_read(request.aio_resfd, &rings) && rings == 1);
  CHECK(next_event(0) == 1 && event.res & POLLIN && outcome(writer) == 0 && gives(ends[0], "x"));

  writer = spawn(write_later);
  CHECK(perform(request_for(IOCB_CMD_PREAD, ends[0], &byte, 1, 0)) == 1 && outcome(writer) == 0);

  int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  timerfd_settime(timer, 0, &(struct itimerspec){.it_value = {0, 3 * MILLISECOND}}, NULL);
  CHECK(perform(request_for(IOCB_CMD_POLL, timer, (void *)POLLIN, 0, 0)) == POLLIN);

  CHECK(submit(&request) == 1 && !close(ends[0]) && !close(ends[1])); /* the request keeps its file */
  CHECK(next_event(10000) == 1 && event.res == POLLHUP);
}

static void ignore(int signal __attribute__((unused))) {}

static void a_signal_interrupts(void) {
  sigset_t none;
  sigemptyset(&none);
  signal(SIGUSR1, ignore);
  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  FAILS(syscall(SYS_io_pgetevents, context, 1L, 1L, &event, NULL, &(struct iovec){&none, 8}), EINTR);
  CHECK(is_blocked(SIGUSR1));
}

static void lacks_the_context(void) { FAILS(next_event(0), EINVAL); }

int main(void) {
  int fd = create("data", "abcdef");
  setting_up();
  transfers(fd);
  the_ring_is_shared(fd);
  polls();
  a_signal_interrupts();
  CHECK(outcome(spawn(lacks_the_context)) == 0);
  struct iocb left_pending = request_for(IOCB_CMD_POLL, eventfd(0, 0), (void *)POLLIN, 0, 0);
  CHECK(submit(&left_pending) == 1 && !syscall(SYS_io_destroy, context));
  lacks_the_context();
  CHECK(!strstr(contents("/proc/self/maps"), "[aio]"));
}
