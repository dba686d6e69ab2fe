/* Reading, writing and copying regular files, and the descriptors that name them. */
#include "tests/programs/files/support.h"

#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/uio.h>

static void positions_and_vectors(void) {
  char a[4] = "", b[8] = "";
  int fd = create("data", "0123456789");
  CHECK(pread(fd, a, 3, 4) == 3 && !strcmp(a, "456") && lseek(fd, 0, SEEK_CUR) == 0);
  CHECK(readv(fd, (struct iovec[]){{a, 2}, {NULL, 0}, {b, 5}}, 3) == 7 && !strcmp(b, "23456"));
  CHECK(unread(fd) == 3);
  CHECK(pwritev(fd, (struct iovec[]){{"ab", 2}, {"c", 1}}, 2, 9) == 3);
  CHECK(gives(fd, "78abc") && gives(fd, ""));
  FAILS(lseek(fd, -1, SEEK_SET), EINVAL);
  FAILS(pread(fd, a, 1, -1), EINVAL);
  CHECK(!ftruncate(fd, 2) && !fcntl(fd, F_SETFL, O_APPEND) && !lseek(fd, 0, SEEK_SET) && put(fd, "x"));
  CHECK(!strcmp(contents("data"), "01x"));
  CHECK(!truncate("data", 5000) && status_of("data").st_size == 5000);
  CHECK(!fallocate(fd, 0, 0, 9000) && !fsync(fd) && status_of("data").st_size == 9000);
  close(fd);
}

static void flags(void) {
  FAILS(open("data", O_RDONLY | O_DIRECTORY), ENOTDIR);
  FAILS(open("data", O_CREAT | O_EXCL, 0600), EEXIST);
  FAILS(open("missing", O_RDONLY), ENOENT);
  FAILS(open(".", O_WRONLY), EISDIR);
  CHECK(!symlink("data", "link"));
  FAILS(open("link", O_RDONLY | O_NOFOLLOW), ELOOP);
  int fd = open("link", O_WRONLY | O_APPEND | O_NONBLOCK | O_CLOEXEC);
  CHECK((fcntl(fd, F_GETFL) & ~0400000) == (O_WRONLY | O_APPEND | O_NONBLOCK) &&
        fcntl(fd, F_GETFD) == FD_CLOEXEC);
  FAILS(read(fd, &fd, 1), EBADF);
  FAILS(ioctl(fd, TIOCGWINSZ, &(struct winsize){0}), ENOTTY);
  close(fd);
  struct stat status;
  fd = open("link", O_PATH | O_NOFOLLOW);
  CHECK(!fstat(fd, &status) && S_ISLNK(status.st_mode));
  FAILS(read(fd, &fd, 1), EBADF);
  close(fd);
}

static void descriptors(void) {
  int fd = create("data", "abc"), copy = dup(fd);
  CHECK(fd == 3 && copy == 4 && gives(copy, "abc") && gives(fd, ""));
  CHECK(fcntl(fd, F_DUPFD_CLOEXEC, 100) == 100 && fcntl(100, F_GETFD) == FD_CLOEXEC);
  CHECK(dup2(fd, 100) == 100 && fcntl(100, F_GETFD) == 0);
  FAILS(dup3(fd, fd, 0), EINVAL);
  FAILS(dup2(fd, 0x7fffffff), EBADF);
  CHECK(!close_range(3, ~0U, 0));
  for (int i = 3; i < 200; i++) FAILS(close(i), EBADF);
  struct rlimit old;
  getrlimit(RLIMIT_NOFILE, &old);
  CHECK(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){4, old.rlim_max}) && dup(0) == 3);
  FAILS(open("never", O_CREAT | O_WRONLY, 0600), EMFILE);
  CHECK(!setrlimit(RLIMIT_NOFILE, &old) && !close(3) && access("never", F_OK));
}

static void bad_arguments(void) {
  int fd = create("data", "abcdef");
  FAILS(read(fd, bad_pointer(), 3), EFAULT);
  FAILS(write(fd, bad_pointer(), 3), EFAULT);
  FAILS(syscall(SYS_read, fd, &fd, SIZE_MAX), EFAULT);
  FAILS(syscall(SYS_readv, fd, &(struct iovec){0}, 1025), EINVAL);
  FAILS(readv(fd, bad_pointer(), 1), EFAULT);
  FAILS(fstat(fd, bad_pointer()), EFAULT);
  FAILS(open(bad_pointer(), O_RDONLY), EFAULT);
  FAILS(write(-1, "", 1), EBADF);
  static char name[5000];
  FAILS(open(memset(name, 'a', 300), O_RDONLY), ENAMETOOLONG);
  FAILS(open(memset(name, '/', sizeof name - 1), O_RDONLY), ENAMETOOLONG);
  char *pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  mprotect(pages + PAGE, PAGE, PROT_NONE);
  CHECK(under_qemu() || (read(fd, pages + PAGE - 2, 6) == 2 && gives(fd, "cdef")));
  close(fd);
}

static void copies(void) {
  int from = create("from", "0123456789"), to = create("to", ""), ends[2];
  off_t offset = 2;
  CHECK(sendfile(to, from, &offset, 3) == 3 && offset == 5 && lseek(from, 0, SEEK_CUR) == 0);
  CHECK(copy_file_range(from, NULL, to, NULL, 2, 0) == 2 && lseek(from, 0, SEEK_CUR) == 2);
  CHECK(!pipe(ends) && splice(from, &offset, ends[1], NULL, 100, 0) == 5);
  CHECK(splice(ends[0], NULL, to, NULL, 4, 0) == 4 && gives(ends[0], "9"));
  CHECK(!strcmp(contents("to"), "234015678"));
  FAILS(splice(from, NULL, to, NULL, 1, 0), EINVAL);
  FAILS(splice(ends[0], NULL, to, NULL, 1, SPLICE_F_NONBLOCK), EAGAIN);
  FAILS(copy_file_range(from, &(off_t){0}, from, &(off_t){2}, 4, 0), EINVAL);
}

static void mappings_agree(void) {
  int fd = memfd_create("shared", MFD_ALLOW_SEALING);
  CHECK(put(fd, "hello"));
  char *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0), seen[6] = "";
  page[0] = 'j';
  CHECK(pread(fd, seen, 5, 0) == 5 && !strcmp(seen, "jello"));
  CHECK(pwrite(fd, "y", 1, 4) == 1 && put(fd, "fish") && !strcmp(page, "jellyfish"));
  CHECK(!ftruncate(fd, 3) && !strcmp(page, "jel"));
  CHECK(!fcntl(fd, F_ADD_SEALS, F_SEAL_GROW));
  FAILS(ftruncate(fd, 10), EPERM);
}

static void write_past_the_limit(void) {
  int fd = create("limited", "");
  CHECK(!setrlimit(RLIMIT_FSIZE, &(struct rlimit){200, 200}) && lseek(fd, 196, SEEK_SET) == 196);
  mask(SIG_BLOCK, SIGXFSZ);
  CHECK(write(fd, "too long", 8) == 4 && status_of("limited").st_size == 200);
  FAILS(write(fd, "x", 1), EFBIG);
  FAILS(ftruncate(fd, 201), EFBIG);
  FAILS(truncate("limited", 201), EFBIG);
  FAILS(fallocate(fd, 0, 100, 101), EFBIG);
  CHECK(pwrite(fd, "x", 1, 0) == 1 && !ftruncate(fd, 200));
  mask(SIG_UNBLOCK, SIGXFSZ);
}

int main(void) {
  positions_and_vectors();
  flags();
  descriptors();
  bad_arguments();
  copies();
  mappings_agree();
  CHECK(outcome(spawn(write_past_the_limit)) == -SIGXFSZ);
}
