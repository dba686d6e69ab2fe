/* Asking where memory is: NUMA policy, pagemap, smaps, and another process's pages. */
#include "tests/programs/memory/probe.h"

#include <linux/mempolicy.h>
#include <sys/uio.h>

static long set_policy(int mode, long nodes) { return syscall(SYS_set_mempolicy, mode, &nodes, 64L); }

static bool has_policy(void *address, int flags, int mode, long nodes) {
  int found_mode;
  long found[32] = {-1, -1};
  return syscall(SYS_get_mempolicy, &found_mode, found, 2048L, address, (long)flags) == 0 &&
         found_mode == mode && found[0] == nodes && !found[1];
}

static void child_inherits_policy(void) { CHECK(has_policy(NULL, 0, MPOL_INTERLEAVE, 1)); }

static void policies(void) {
  char *area = map_private(3);
  CHECK(has_policy(NULL, 0, MPOL_DEFAULT, 0) && has_policy(NULL, MPOL_F_MEMS_ALLOWED, 0, 1));
  FAILS(set_policy(MPOL_BIND, 0), EINVAL);
  FAILS(set_policy(MPOL_BIND, 2), EINVAL);
  FAILS(set_policy(MPOL_DEFAULT, 1), EINVAL);
  FAILS(set_policy(99, 1), EINVAL);
  FAILS(syscall(SYS_set_mempolicy, MPOL_BIND, BAD_POINTER, 64L), EFAULT);
  FAILS(syscall(SYS_get_mempolicy, NULL, NULL, 0L, NULL, (long)MPOL_F_NODE), EINVAL);
  CHECK(set_policy(MPOL_PREFERRED, 0) == 0 && has_policy(NULL, 0, MPOL_LOCAL, 0));
  CHECK(set_policy(MPOL_INTERLEAVE, 3) == 0 && outcome(spawn(child_inherits_policy)) == 0);

  CHECK(syscall(SYS_mbind, area + PAGE, PAGES(1), MPOL_BIND, &(long){1}, 64L, MPOL_MF_STRICT) == 0);
  CHECK(has_policy(area + PAGE, MPOL_F_ADDR, MPOL_BIND, 1) && has_policy(area, MPOL_F_ADDR, MPOL_DEFAULT, 0));
  CHECK(has_policy(area + PAGE, MPOL_F_ADDR | MPOL_F_NODE, 0, 1));
  FAILS(syscall(SYS_mbind, area + 1, PAGES(1), MPOL_BIND, &(long){1}, 64L, 0), EINVAL);
  munmap(area + PAGES(2), PAGE);
  FAILS(syscall(SYS_mbind, area, PAGES(3), MPOL_BIND, &(long){1}, 64L, 0), EFAULT);

  int statuses[2];
  void *pages[] = {area, area + PAGES(2)};
  CHECK(mlock(area, PAGE) == 0 && syscall(SYS_move_pages, 0, 2L, pages, NULL, statuses, 0) == 0);
  CHECK(statuses[0] == 0 && statuses[1] == -EFAULT);
  FAILS(syscall(SYS_move_pages, 0, 1L, pages, &(int){1}, statuses, 0), ENODEV);
  CHECK(syscall(SYS_migrate_pages, 0, 64L, &(long){1}, &(long){1}) == 0);
  CHECK(access("/sys/devices/system/node/node0/meminfo", R_OK) == 0 &&
        access("/proc/self/numa_maps", R_OK) == 0);
  munmap(area, PAGES(2));
}

/* The pages are locked, so that nothing can swap them out meanwhile. */
static void page_maps(void) {
  enum { EXCLUSIVE = 1, BACKED = 0x20, PRESENT = 0x80 }; /* in the top byte */
  char *area = map_private(5);
  uint64_t entries[5];
  CHECK(mmap(area + PAGES(2), PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED);
  CHECK(mlock(area, PAGES(4)) == 0 && mprotect(area + PAGES(3), PAGE, PROT_NONE) == 0);
  int map = open("/proc/self/pagemap", O_RDONLY);
  CHECK(pread(map, entries, sizeof entries, (uintptr_t)area / PAGE * 8) == sizeof entries);
  CHECK(entries[0] >> 56 == (PRESENT | EXCLUSIVE) && entries[2] >> 56 == (PRESENT | BACKED | EXCLUSIVE));
  CHECK(entries[3] >> 56 == (PRESENT | EXCLUSIVE) && entries[4] >> 56 == 0);
  FAILS(pread(map, entries, 7, 0), EINVAL);
  CHECK(pread(map, entries, 8, 1L << 50) == 0);
  CHECK(smaps_kilobytes(area, "Locked") == 8 && smaps_kilobytes(area, "Anonymous") == 8 &&
        smaps_kilobytes(area, "Pss") == 8);
  CHECK(kilobytes_in("/proc/self/smaps_rollup", "", "Locked") == 16 && status_kilobytes("VmLck") == 16);
}

static void other_process(void) {
  char *area = map_private(3), copy[PAGES(3)];
  fill(area, 3, 1);
  CHECK(mprotect(area + PAGES(2), PAGE, PROT_READ) == 0);
  pid_t child = spawn(pause_for_ever);
  struct iovec remote[] = {{area + 1, PAGES(3) - 1}, {BAD_POINTER, 1}},
               local[] = {{copy + 1, 10}, {copy + 11, sizeof copy - 11}};
  fill(copy, 3, 50);
  CHECK(process_vm_writev(child, local, 2, remote, 1, 0) == PAGES(2) - 1 && is_filled(area, 3, 1));
  fill(copy, 3, 0);
  CHECK(process_vm_readv(child, local, 2, remote, 2, 0) == PAGES(3) - 1);
  CHECK(copy[PAGE - 1] == 50 && is_filled(copy + PAGE, 1, 51) && is_filled(copy + PAGES(2), 1, 3));
  FAILS(process_vm_readv(child, local, 1, remote + 1, 1, 0), EFAULT);
  FAILS(process_vm_readv(child, local, 1, remote, 1, 1), EINVAL);
  FAILS(process_vm_readv(child, local, 1, remote, 1025, 0), EINVAL);
  char path[32];
  snprintf(path, sizeof path, "/proc/%d/mem", child);
  int contents = open(path, O_RDONLY);
  CHECK(pread(contents, copy, 1, (uintptr_t)area + PAGE) == 1 && *copy == 51);
  FAILS(pread(contents, copy, 1, (uintptr_t)BAD_POINTER), EIO);
  CHECK(kill(child, SIGKILL) == 0 && outcome(child) == -SIGKILL);
  FAILS(process_vm_readv(child, local, 1, remote, 1, 0), ESRCH);
  CHECK(process_vm_readv(child, local, 0, remote, 1, 0) == 0);
}

static void advice_by_descriptor(void) {
  char *area = map_private(2);
  struct iovec ranges[] = {{area, PAGES(2)}, {area + 1, PAGE}};
  int self = syscall(SYS_pidfd_open, getpid(), 0);
  fill(area, 2, 1);
  CHECK(syscall(SYS_process_madvise, self, ranges, 2L, MADV_PAGEOUT, 0) == PAGES(2) && is_filled(area, 2, 1));
  FAILS(syscall(SYS_process_madvise, self, ranges + 1, 1L, MADV_COLD, 0), EINVAL);
  FAILS(syscall(SYS_process_madvise, -1, ranges, 1L, MADV_COLD, 0), EBADF);
}

int main(void) {
  policies();
  page_maps();
  other_process();
  advice_by_descriptor();
}
