/* Edges of opening descriptors, controlling them and waiting for them. */
#include "cases.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/select.h>
#include <sys/uio.h>

enum { DUPFD_QUERY = 1027 };

static int ends[2];

static void open_creates_no_folder(void) {
  FAILS(open(".", O_CREAT | O_DIRECTORY, 0700), EINVAL);
  FAILS(open("missing/folder", O_CREAT | O_DIRECTORY, 0700), EINVAL);
}

static void owner_that_has_gone_reads_as_none(void) {
  struct f_owner_ex owner;
  CHECK(!pipe(ends));
  pid_t child = spawn(pause_for_ever);
  CHECK(!fcntl(ends[0], F_SETOWN, -child) && fcntl(ends[0], F_GETOWN) == 0); /* it leads no group */
  CHECK(!fcntl(ends[0], F_SETOWN, child) && fcntl(ends[0], F_GETOWN) == child);
  CHECK(!kill(child, SIGKILL) && outcome(child) == -SIGKILL);
  CHECK(!fcntl(ends[0], F_GETOWN_EX, &owner) && owner.type == F_OWNER_PID && owner.pid == 0);
}

static void copies_of_a_descriptor_are_known(void) {
  CHECK(!pipe(ends));
  CHECK(fcntl(ends[0], DUPFD_QUERY, dup(ends[0])) == 1 && fcntl(ends[0], DUPFD_QUERY, ends[1]) == 0);
}

static void *close_under_select(void *unused) {
  await_sleep(getpid());
  close(ends[0]);
  return unused;
}

static void descriptor_closed_during_select_is_ready(void) {
  pthread_t thread;
  fd_set readable;
  CHECK(!pipe(ends) && !pthread_create(&thread, NULL, close_under_select, NULL));
  FD_ZERO(&readable);
  FD_SET(ends[0], &readable);
  CHECK(select(ends[0] + 1, &readable, NULL, NULL, &(struct timeval){.tv_usec = 500000}) == 1);
}

static void epoll_checks_its_mask_first(void) {
  char events[16];
  FAILS(syscall(SYS_epoll_pwait, -1, events, 1, 0, BAD_POINTER, 8L), EFAULT);
}

static void empty_vectors_never_reach_the_file(void) {
  struct iovec empty = {ends, 0};
  int counter = eventfd(0, 0), folder = open(".", O_RDONLY);
  CHECK(readv(counter, &empty, 1) == 0 && writev(counter, &empty, 1) == 0 && readv(folder, &empty, 1) == 0);
  FAILS(read(counter, ends, 0), EINVAL);
  FAILS(read(folder, ends, 0), EISDIR);
}

static void descriptor_is_checked_before_its_buffers(void) {
  CHECK(!pipe(ends));
  FAILS(syscall(SYS_readv, ends[1], BAD_POINTER, 1), EBADF);
  FAILS(syscall(SYS_write, ends[0], ends, -1L), EBADF);
  FAILS(syscall(SYS_preadv, ends[0], BAD_POINTER, 1, 0L, 0L), ESPIPE);
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(open_creates_no_folder),
                                            CASE(owner_that_has_gone_reads_as_none),
                                            CASE(copies_of_a_descriptor_are_known),
                                            CASE(descriptor_closed_during_select_is_ready),
                                            CASE(epoll_checks_its_mask_first),
                                            CASE(empty_vectors_never_reach_the_file),
                                            CASE(descriptor_is_checked_before_its_buffers),
                                            {0}};
  return run_case(cases, argc, argv);
}
