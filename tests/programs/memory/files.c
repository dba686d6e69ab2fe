/* Mapped files, beside read, write and truncate. It works in the current folder. */
#include "tests/programs/memory/probe.h"

#include <sys/sendfile.h>
#include <sys/stat.h>

static const char NAME[] = "mapped";

static int byte_in(int fd, off_t offset) {
  char byte;
  return pread(fd, &byte, 1, offset) == 1 ? byte : -1;
}

static void agreeing(int fd) {
  char *shared = mmap(NULL, PAGES(4), READ_WRITE, MAP_SHARED, fd, 0);
  char *private = mmap(NULL, PAGES(2), READ_WRITE, MAP_PRIVATE, fd, PAGE);
  CHECK(probe(shared, false) == PAST_END);
  CHECK(ftruncate(fd, PAGES(3)) == 0 && probe(shared + PAGES(3), false) == PAST_END);
  fill(shared, 3, 1);
  CHECK(byte_in(fd, PAGE) == 2 && is_filled(private, 2, 2));
  private[0] = 9;
  CHECK(pwrite(fd, "ab", 2, PAGES(2) - 1) == 2 && memcmp(shared + PAGES(2) - 1, "ab", 2) == 0);
  CHECK(private[PAGE - 1] == 2 && private[PAGE] == 'b' && shared[PAGE] == 2);
  CHECK(madvise(private, PAGE, MADV_DONTNEED) == 0 && (under_qemu() || private[0] == 2));

  CHECK(pread(fd, shared + 8, 1, PAGE) == 1 && byte_in(fd, 8) == 2);
  int appender = open(NAME, O_WRONLY | O_APPEND);
  CHECK(write(appender, "c", 1) == 1 && shared[PAGES(3)] == 'c' && shared[PAGES(3) + 1] == 0);
  CHECK(write(appender, "d", 1) == 1 && shared[PAGES(3) + 1] == 'd');
  shared[16] = 'e';
  CHECK(lseek(fd, 32, SEEK_SET) == 32 && sendfile(fd, fd, &(off_t){16}, 1) == 1 && shared[32] == 'e');

  CHECK(truncate(NAME, 20) == 0 && shared[16] == 'e' && shared[32] == 0);
  CHECK(probe(shared + PAGE, false) == PAST_END && probe(private, false) == PAST_END);
  FAILS(pwrite(fd, shared + PAGE, 1, 0), EFAULT);
  CHECK(close(open(NAME, O_WRONLY | O_TRUNC)) == 0 && probe(shared, false) == PAST_END);
  CHECK(posix_fallocate(fd, 0, PAGE) == 0 && shared[16] == 0);
  CHECK(munmap(shared, PAGES(4)) == 0 && munmap(private, PAGES(2)) == 0 && close(appender) == 0);
}

static void refusing(int fd) {
  int reader = open(NAME, O_RDONLY), writer = open(NAME, O_WRONLY), ends[2];
  MAP_FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, reader, 0), EACCES);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, writer, 0), EACCES);
  FAILS(mprotect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, reader, 0), PAGE, READ_WRITE), EACCES);
  CHECK(probe(mmap(NULL, PAGE, READ_WRITE, MAP_PRIVATE, reader, 0), true) == 0);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, fd, 1), EINVAL);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, 900, 0), EBADF);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(".", O_RDONLY), 0), ENODEV);
  CHECK(pipe(ends) == 0);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, ends[0], 0), ENODEV);
  CHECK(probe(mmap(NULL, PAGE, READ_WRITE, MAP_PRIVATE, open("/dev/zero", O_RDWR), 0), true) == 0);
}

/* The test reads "kept" from the file afterwards, though it was never unmapped or synchronized. */
static void outliving(int fd) {
  enum { MANY = 300 };
  CHECK(ftruncate(fd, PAGES(MANY)) == 0);
  char *shared = mmap(NULL, PAGES(MANY), READ_WRITE, MAP_SHARED, fd, 0);
  fill(shared, MANY, 1);
  CHECK(msync(shared, PAGES(10), MS_SYNC) == 0 && byte_in(fd, PAGES(99)) == 100 && close(fd) == 0);
  CHECK(is_filled(shared, MANY, 1));
  memcpy(shared, "kept", 4);
}

int main(void) {
  int fd = open(NAME, O_RDWR | O_CREAT | O_TRUNC, 0600);
  agreeing(fd);
  refusing(fd);
  outliving(fd);
}
