/* The errors and edges of the memory calls, and the resource limits that bind them. */
#include "tests/programs/memory/probe.h"

#include <linux/capability.h>
#include <linux/futex.h>
#include <sys/resource.h>
#include <sys/shm.h>

enum { DONTNEED_LOCKED = 24 };

static void drop_privileges(void) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct none[2] = {0};
  CHECK(syscall(SYS_capset, &header, none) == 0);
}

static void limit(int resource, rlim_t bytes) {
  CHECK(setrlimit(resource, &(struct rlimit){bytes, bytes}) == 0);
}

static bool is_resident(void *page) {
  unsigned char flag;
  return mincore(page, PAGE, &flag) == 0 && flag & 1;
}

static void arguments(void) {
  char *area = map_private(4);
  MAP_FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED_VALIDATE | MAP_ANONYMOUS, -1, 0), EINVAL);
  MAP_FAILS(mremap(area, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, area + PAGE + 1), EINVAL);
  FAILS(syscall(SYS_mremap, area, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, 1L), EINVAL);
  FAILS(mprotect(area, 0, PROT_GROWSDOWN | PROT_GROWSUP), EINVAL);
  FAILS(mprotect(area, -PAGE, PROT_READ), ENOMEM);
  void *beyond_48_bits = (void *)0x10000000000000;
  CHECK(madvise(beyond_48_bits, 0, MADV_DONTNEED) == 0 && msync(beyond_48_bits, 0, MS_SYNC) == 0);
  FAILS(madvise(area, -PAGE, MADV_DONTNEED), EINVAL);
  FAILS(madvise(area, PAGE, 5), EINVAL);
  CHECK(mprotect(area, PAGE, PROT_WRITE) == 0);
  FAILS(madvise(area, PAGE, MADV_POPULATE_READ), EINVAL);

  char *zeros = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, open("/dev/zero", O_RDONLY), 0);
  FAILS(mprotect(zeros, PAGE, READ_WRITE), EACCES);
  MAP_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("/dev/zero", O_WRONLY), 0), EACCES);

  FAILS(syscall(SYS_futex, map_page(PROT_NONE, MAP_SHARED), FUTEX_WAKE, 1), EFAULT);
  FAILS(syscall(SYS_futex, map_page(PROT_READ, MAP_PRIVATE), FUTEX_WAKE, 1), EFAULT);
  CHECK(syscall(SYS_futex, map_page(PROT_READ, MAP_SHARED), FUTEX_WAKE, 1) == 0);
}

static void locks(void) {
  char *area = map_private(4);
  *area = 1;
  CHECK(mlock(area, PAGE) == 0 && madvise(area, PAGE, DONTNEED_LOCKED) == 0 && *area == 0);
  CHECK(mlock2(area + PAGE, PAGE, MLOCK_ONFAULT) == 0 && !is_resident(area + PAGE));
  CHECK(mprotect(area + PAGES(2), PAGE, PROT_NONE) == 0);
  FAILS(mlock(area + PAGES(2), PAGE), ENOMEM);
  CHECK(mprotect(area + PAGES(2), PAGE, READ_WRITE) == 0 &&
        is_resident(area + PAGES(2))); /* it was locked even so */
  CHECK(munlock(area, PAGES(4)) == 0 && munmap(area + PAGE, PAGE) == 0);
  FAILS(mlock(area, PAGES(4)), ENOMEM); /* and locked up to the hole */
  FAILS(madvise(area, PAGE, MADV_DONTNEED), EINVAL);
  CHECK(madvise(area + PAGES(2), PAGES(2), MADV_DONTNEED) == 0);

  int file = memfd_create("short", 0);
  CHECK(ftruncate(file, PAGE) == 0);
  FAILS(mlock(mmap(NULL, PAGES(2), PROT_READ, MAP_SHARED, file, 0), PAGES(2)), ENOMEM);
}

static void seals(void) {
  int file = memfd_create("sealed", MFD_ALLOW_SEALING);
  char byte = 0;
  CHECK(ftruncate(file, PAGE) == 0);
  char *writer = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0),
       *reader = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, file, 0);
  *writer = 7;
  CHECK(mprotect(writer, PAGE, PROT_READ) == 0);
  FAILS(fcntl(file, F_ADD_SEALS, F_SEAL_WRITE), EBUSY); /* it could be made writable again */
  CHECK(munmap(writer, PAGE) == 0 && fcntl(file, F_ADD_SEALS, F_SEAL_WRITE) == 0);
  CHECK(*reader == 7 && read(file, &byte, 1) == 1 && byte == 7);
  MAP_FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0), EPERM);
  FAILS(mprotect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0), PAGE, READ_WRITE), EACCES);
}

static void locked_memory_limit(void) {
  char *area = map_private(8);
  drop_privileges();
  limit(RLIMIT_MEMLOCK, PAGES(4));
  CHECK(mlock(area, PAGES(3)) == 0 && mlock(area + PAGE, PAGES(3)) == 0);
  FAILS(mlock(area, PAGES(5)), ENOMEM);
  FAILS(mlockall(MCL_CURRENT), ENOMEM);
  MAP_FAILS(map_page(READ_WRITE, MAP_PRIVATE | MAP_LOCKED), EAGAIN);
  MAP_FAILS(mremap(area, PAGES(4), PAGES(5), MREMAP_MAYMOVE), EAGAIN);
  limit(RLIMIT_MEMLOCK, 0);
  FAILS(mlock(area, PAGE), EPERM);
  FAILS(mlockall(MCL_FUTURE), EPERM);
  MAP_FAILS(map_page(READ_WRITE, MAP_PRIVATE | MAP_LOCKED), EPERM);
}

static void address_space_limit(void) {
  char *area = map_private(100);
  limit(RLIMIT_AS, PAGES(status_kilobytes("VmSize") / 4 + 10));
  MAP_FAILS(map_private(11), ENOMEM);
  MAP_FAILS(mremap(area, PAGES(100), PAGES(111), MREMAP_MAYMOVE), ENOMEM);
  CHECK(sbrk(PAGES(12)) == MAP_FAILED);
  CHECK(shmat(shmget(IPC_PRIVATE, PAGES(11), 0600), NULL, 0) == MAP_FAILED && errno == ENOMEM);
  CHECK(mmap(area, PAGES(100), PROT_NONE, PRIVATE | MAP_FIXED, -1, 0) == area &&
        map_private(10) != MAP_FAILED);
  CHECK(probe((char *)__builtin_frame_address(0) - (1 << 20), true) == UNMAPPED);
}

static void data_limit(void) {
  limit(RLIMIT_DATA, PAGES(status_kilobytes("VmData") / 4 + 10));
  MAP_FAILS(map_private(11), ENOMEM);
  CHECK(sbrk(PAGES(12)) == MAP_FAILED);
  CHECK(mmap(NULL, PAGES(11), READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
  char *reserved = mmap(NULL, PAGES(11), PROT_NONE, PRIVATE, -1, 0);
  FAILS(mprotect(reserved, PAGES(11), READ_WRITE), ENOMEM);
  CHECK(mprotect(reserved, PAGES(10), READ_WRITE) == 0);
}

static void segment_permissions(void) {
  struct shmid_ds status;
  drop_privileges();
  int id = shmget(IPC_PRIVATE, PAGE, 0400);
  CHECK(shmat(id, NULL, 0) == MAP_FAILED && errno == EACCES);
  CHECK(shmat(id, NULL, SHM_RDONLY) != MAP_FAILED);
  CHECK(shmctl(id, SHM_LOCK, NULL) == 0 && shmctl(id, IPC_STAT, &status) == 0 &&
        status.shm_perm.mode == (SHM_LOCKED | 0400));
  status.shm_perm.mode = 0200;
  CHECK(shmctl(id, IPC_SET, &status) == 0);
  FAILS(shmctl(id, IPC_STAT, &status), EACCES);
  CHECK(shmctl(id, IPC_RMID, NULL) == 0);
}

int main(void) {
  void (*const parts[])(void) = {
      arguments, locks, seals, locked_memory_limit, address_space_limit, data_limit, segment_permissions};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) CHECK(outcome(spawn(parts[i])) == 0);
}
