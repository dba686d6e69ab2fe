/* The errors and rarer flags of the calls on files. The tests also build this for the host. */
#include "tests/programs/files/support.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/signalfd.h>
#include <sys/uio.h>

static int ends[2], data, bell;
static char text[2 * PAGE];

static void which_error_comes_first(void) {
  CHECK(!pipe2(ends, O_NONBLOCK));
  FAILS(syscall(SYS_ftruncate, 99, -1L), EINVAL);
  FAILS(syscall(SYS_truncate, "absent", -1L), EINVAL);
  FAILS(fallocate(ends[1], 0, -1, 1), EINVAL);
  FAILS(fallocate(ends[0], 0, 0, 1), EBADF);
  FAILS(fallocate(data, 0, INT64_MAX, 2), EFBIG);
  FAILS(renameat2(AT_FDCWD, "absent", AT_FDCWD, "b", RENAME_EXCHANGE | RENAME_NOREPLACE), EINVAL);
  FAILS(open("absent/x", O_TMPFILE | O_RDONLY, 0600), EINVAL);
  FAILS(open("/proc", O_CREAT, 0600), EISDIR);
  FAILS(syscall(SYS_utimensat, data, NULL, NULL, AT_SYMLINK_NOFOLLOW), EINVAL);
  FAILS(statx(AT_FDCWD, ".", AT_STATX_FORCE_SYNC | AT_STATX_DONT_SYNC, 0, (struct statx *)text), EINVAL);
  CHECK(lseek(eventfd(0, 0), 5, SEEK_SET) == 0 && !syncfs(ends[0]));
  if (under_qemu()) return; /* it checks buffers before it calls */
  FAILS(read(ends[1], bad_pointer(), 1), EBADF);
  FAILS(read(ends[0], bad_pointer(), 1), EAGAIN);
  FAILS(read(open(".", O_RDONLY), bad_pointer(), 1), EISDIR);
  FAILS(syscall(SYS_getdents64, data, bad_pointer(), 100), ENOTDIR);
  CHECK(lseek(data, 0, SEEK_END) && read(data, bad_pointer(), 1) == 0 && !lseek(data, 0, SEEK_SET));
  CHECK(epoll_wait(epoll_create1(0), bad_pointer(), 1, 0) == 0);
}

static void hints(void) {
  CHECK(!posix_fadvise(data, 0, 0, POSIX_FADV_DONTNEED) && posix_fadvise(data, 0, 0, 9) == EINVAL);
  CHECK(posix_fadvise(data, 0, -1, 0) == EINVAL && posix_fadvise(ends[0], 0, 0, 0) == ESPIPE);
  CHECK(!readahead(data, 0, 1) && !sync_file_range(data, 0, 0, SYNC_FILE_RANGE_WRITE));
  FAILS(readahead(ends[0], 0, 1), EINVAL);
  FAILS(readahead(ends[1], 0, 1), EBADF);
  FAILS(sync_file_range(data, 0, 0, 8), EINVAL);
  FAILS(sync_file_range(data, -1, 0, 0), EINVAL);
  FAILS(sync_file_range(ends[1], 0, 0, 0), ESPIPE);
}

static void flags_of_one_transfer(void) {
  if (under_qemu()) return; /* it has no preadv2 */
  int fd = create("log", "ab"), counter = eventfd(0, 0);
  CHECK(pwritev2(fd, &(struct iovec){"c", 1}, 1, 0, RWF_APPEND | RWF_DSYNC) == 1 && gives(fd, "abc"));
  FAILS(preadv2(counter, &(struct iovec){text, 8}, 1, -1, RWF_NOWAIT), EAGAIN);
  FAILS(preadv2(fd, &(struct iovec){text, 8}, 1, 0, 1 << 20), EOPNOTSUPP);
}

static void copies(void) {
  int other[2];
  CHECK(!pipe(other) && splice(99, NULL, 99, NULL, 0, 0) == 0);
  FAILS(splice(data, NULL, other[1], NULL, 1, 16), EINVAL);
  FAILS(splice(ends[0], NULL, other[1], NULL, 1, 0), EAGAIN); /* since one of the pipes does not block */
  FAILS(tee(other[0], ends[1], 1, 0), EAGAIN);
  FAILS(tee(ends[1], other[1], 1, 0), EBADF);
  FAILS(sendfile(other[1], data, NULL, -1), EINVAL);
  FAILS(copy_file_range(open(".", O_RDONLY), NULL, data, NULL, 1, 0), EISDIR);
  int twice = create("twice", "abc");
  CHECK(copy_file_range(twice, &(off_t){0}, twice, &(off_t){3}, 1 << 30, 0) == 3 && gives(twice, "abcabc"));
  FAILS(copy_file_range(twice, &(off_t){1}, data, NULL, -1, 0), EOVERFLOW);
  FAILS(vmsplice(other[0], &(struct iovec){text, 1}, 1, SPLICE_F_NONBLOCK), EAGAIN);
  CHECK(fcntl(other[1], F_SETPIPE_SZ, PAGE) == PAGE);
  CHECK(vmsplice(other[1], &(struct iovec){aligned_alloc(PAGE, 2 * PAGE), 2 * PAGE}, 1, 0) == PAGE);
}

static void packets(void) {
  CHECK(!pipe2(ends, O_DIRECT | O_NONBLOCK) && !(fcntl(ends[0], F_GETFL) & O_DIRECT));
  CHECK(put(ends[1], "one") && put(ends[1], "three") && put(ends[1], "x") && unread(ends[0]) == 9);
  CHECK(gives(ends[0], "one") && read(ends[0], text, 2) == 2 && gives(ends[0], "x"));
  CHECK(write(ends[1], text, PAGE + 1) == PAGE + 1);
  CHECK(read(ends[0], text, sizeof text) == PAGE);
  CHECK(read(ends[0], text, sizeof text) == 1);
  int count = 0;
  while (put(ends[1], "p")) count++;
  CHECK(count == 16 && !(events_of(ends[1]) & POLLOUT));
  FAILS(fcntl(ends[1], F_SETPIPE_SZ, PAGE), EBUSY);
  while (gives(ends[0], "p")) count--;
  CHECK(!count && !fcntl(ends[1], F_SETFL, 0) && put(ends[1], "a") && put(ends[1], "b") &&
        gives(ends[0], "ab"));
  FAILS(fcntl(eventfd(0, 0), F_SETFL, O_DIRECT), EINVAL);
}

static void seals(void) {
  int fd = memfd_create("sealed", MFD_ALLOW_SEALING);
  CHECK(!ftruncate(fd, PAGE));
  char *view = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  FAILS(fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE), EBUSY);
  FAILS(fcntl(fd, F_ADD_SEALS, 1 << 10), EINVAL);
  CHECK(!fcntl(fd, F_ADD_SEALS, F_SEAL_FUTURE_WRITE) && fcntl(fd, F_GET_SEALS) == F_SEAL_FUTURE_WRITE);
  FAILS(write(fd, "x", 1), EPERM);
  FAILS(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, PAGE), EPERM);
  FAILS((long)mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0), EPERM);
  *view = 'v';
  CHECK(!munmap(view, PAGE) && !fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SEAL));
  CHECK(read(fd, text, 1) == 1 && *text == 'v');
  FAILS(fcntl(fd, F_ADD_SEALS, F_SEAL_GROW), EPERM);
  FAILS(fcntl(ends[1], F_GET_SEALS), EINVAL);
}

static void signal_driven_input(void) {
  struct f_owner_ex owner = {F_OWNER_TID, gettid()};
  CHECK(!pipe(ends) && !fcntl(ends[0], F_SETOWN_EX, &owner) && fcntl(ends[0], F_GETOWN) == gettid());
  FAILS(fcntl(ends[0], F_SETOWN, 0x7ffffff0), ESRCH);
  FAILS(fcntl(ends[0], F_SETOWN_EX, &(struct f_owner_ex){3, 0}), EINVAL);
  FAILS(fcntl(ends[0], F_SETSIG, 65), EINVAL);
  CHECK(!fcntl(ends[0], F_SETSIG, SIGUSR2) && fcntl(ends[0], F_GETSIG) == SIGUSR2);
  CHECK(!fcntl(data, F_SETFL, O_ASYNC) && !(fcntl(data, F_GETFL) & O_ASYNC) &&
        fcntl(data, F_GETLEASE) == F_UNLCK);
  if (under_qemu()) return; /* it garbles the fields */
  sigset_t set = set_of(SIGUSR2);
  siginfo_t info;
  mask(SIG_BLOCK, SIGUSR2);
  CHECK(!fcntl(ends[0], F_SETFL, O_ASYNC) && put(ends[1], "x") && sigwaitinfo(&set, &info) == SIGUSR2);
  CHECK(info.si_code == POLL_IN && info.si_fd == ends[0] && info.si_band == (POLLIN | POLLRDNORM));
  struct signalfd_siginfo flat;
  CHECK(put(ends[1], "x") && read(signalfd(-1, &set, 0), &flat, sizeof flat) > 0 && flat.ssi_fd == ends[0]);
}

/* 0, or the errno. */
static int lock_byte(int byte, int type) {
  return fcntl(data, F_SETLKW, &(struct flock){.l_type = type, .l_start = byte, .l_len = 1}) ? errno : 0;
}

static void take_both_locks(void) {
  CHECK(!lock_byte(1, F_WRLCK) && put(ends[1], "x"));
  _exit(lock_byte(0, F_WRLCK));
}

static void deadlock(void) {
  CHECK(!pipe(ends) && !lock_byte(0, F_WRLCK));
  pid_t child = spawn(take_both_locks);
  CHECK(gives(ends[0], "x"));
  int error = lock_byte(1, F_WRLCK); /* whichever asks second is refused */
  CHECK(!lock_byte(0, F_UNLCK) && error + outcome(child) == EDEADLK);
  FAILS(fcntl(data, F_GETLK, &(struct flock){.l_type = F_UNLCK}), EINVAL);
}

static void await_bell(void) {
  struct epoll_event event = {.events = EPOLLIN | EPOLLEXCLUSIVE};
  int epoll = epoll_create1(0);
  CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, bell, &event) && epoll_wait(epoll, &event, 1, -1) == 1);
}

static void wait_until_asleep(pid_t pid) {
  snprintf(text, sizeof text, "/proc/%d/stat", pid);
  do usleep(20000);
  while (!strstr(contents(text), ") S "));
}

static void exclusive_waiters(void) {
  bell = eventfd(0, 0);
  FAILS(
      epoll_ctl(epoll_create1(0), EPOLL_CTL_ADD, bell, &(struct epoll_event){EPOLLEXCLUSIVE | EPOLLPRI, {0}}),
      EINVAL);
  FAILS(epoll_ctl(epoll_create1(0), EPOLL_CTL_MOD, bell, &(struct epoll_event){EPOLLEXCLUSIVE, {0}}), EINVAL);
  pid_t workers[3];
  for (int i = 0; i < 3; i++) wait_until_asleep(workers[i] = spawn(await_bell));
  for (int i = 0; i < 3; i++)
    CHECK(!eventfd_write(bell, 1) && outcome(workers[i]) == 0 && !usleep(5000) &&
          waitpid(-1, NULL, WNOHANG) <= 0);
}

static void *go_own_way(void *unused) {
  CHECK(!unshare(CLONE_FS) && !chdir("/") && !close_range(data, data, CLOSE_RANGE_UNSHARE));
  CHECK(!strcmp(target_of("/proc/thread-self/cwd"), "/") && fcntl(data, F_GETFD) < 0);
  return unused;
}

static void a_thread_with_its_own_files(void) {
  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, go_own_way, NULL) && !pthread_join(thread, NULL));
  CHECK(!fcntl(data, F_GETFD) && !access("data", F_OK));
}

static void limits(void) {
  int source = create("source", "0123456789"), target = create("target", "");
  CHECK(!setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, 4}) &&
        copy_file_range(source, NULL, target, NULL, 10, 0) == 4);
  signal(SIGXFSZ, SIG_IGN);
  FAILS(copy_file_range(source, NULL, target, NULL, 10, 0), EFBIG);
  FAILS(sendfile(target, source, NULL, 1), EFBIG);
  FAILS(ftruncate(memfd_create("", 0), 5), EFBIG);
  FAILS(fallocate(target, 0, 0, 5), EFBIG);
  CHECK(!ftruncate(source, 8) && !setrlimit(RLIMIT_NOFILE, &(struct rlimit){3, 3}));
  FAILS(open("absent", O_RDONLY), EMFILE);
  FAILS(socket(AF_UNIX, SOCK_STREAM, 0), EMFILE);
  FAILS(pipe(ends), EMFILE);
  FAILS(dup2(source, 3), EBADF);
}

static void programs(char **argv) {
  if (under_qemu()) return; /* it has no execveat, and the program is not the host's */
  FAILS(open("/proc/self/exe", O_WRONLY), ETXTBSY);
  CHECK(!symlink(argv[0], "link") && !close(create("script", "#!/bin/sh\n")) && !chmod("script", 0700));
  FAILS(execveat(AT_FDCWD, "link", argv, argv, AT_SYMLINK_NOFOLLOW), ELOOP);
  FAILS(execveat(999, "link", argv, argv, 0), EBADF);
  FAILS(execveat(open("script", O_PATH | O_CLOEXEC), "", argv, argv, AT_EMPTY_PATH), ENOENT);
}

int main(int argc __attribute__((unused)), char **argv) {
  data = create("data", "abcdef");
  which_error_comes_first();
  hints();
  flags_of_one_transfer();
  copies();
  packets();
  seals();
  signal_driven_input();
  deadlock();
  exclusive_waiters();
  a_thread_with_its_own_files();
  CHECK(outcome(spawn(limits)) == 0);
  programs(argv);
}
