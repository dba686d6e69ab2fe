/* mmap, munmap, mprotect, mremap and brk on anonymous memory. */
#include "tests/programs/memory/probe.h"

static void placing(void) {
  char *area = map_private(8);
  fill(area, 8, 1);
  CHECK(munmap(area + PAGES(2), PAGES(2) - 1) == 0 && munmap(area + PAGES(2), PAGE) == 0);
  CHECK(probe(area + PAGES(3), false) == UNMAPPED && is_filled(area + PAGES(4), 4, 5));
  CHECK(mmap(area + PAGES(2), PAGE, READ_WRITE, PRIVATE, -1, 0) == area + PAGES(2) && area[PAGES(2)] == 0);
  CHECK(mmap(area + PAGES(3), PAGE, READ_WRITE, PRIVATE | MAP_FIXED_NOREPLACE, -1, 0) == area + PAGES(3));
  CHECK(mmap(area, PAGE, READ_WRITE, PRIVATE, -1, 0) != area && area[0] == 1);
  if (!under_qemu()) MAP_FAILS(mmap(area, PAGE, READ_WRITE, PRIVATE | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
  CHECK(mmap(area, PAGE, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0) == area && area[0] == 0 && area[PAGE] == 2);

  MAP_FAILS(mmap(NULL, 0, READ_WRITE, PRIVATE, -1, 0), EINVAL);
  MAP_FAILS(mmap(NULL, SIZE_MAX, READ_WRITE, PRIVATE, -1, 0), ENOMEM);
  MAP_FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_ANONYMOUS, -1, 0), EINVAL);
  MAP_FAILS(mmap(area + 1, PAGE, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0), EINVAL);
  FAILS(munmap(area + 1, PAGE), EINVAL);
  FAILS(munmap(area, 0), EINVAL);
  FAILS(munmap(area, SIZE_MAX), EINVAL);
}

static void protecting(void) {
  char *area = map_private(4);
  fill(area, 4, 1);
  CHECK(mprotect(area, PAGE, PROT_READ) == 0 && mprotect(area + PAGE, 1, PROT_NONE) == 0);
  CHECK(probe(area, false) == 0 && probe(area, true) == FORBIDDEN);
  CHECK(probe(area + PAGE, false) == FORBIDDEN && probe(area + PAGES(2), true) == 0);
  FAILS(syscall(SYS_clock_gettime, CLOCK_REALTIME, area), EFAULT);
  CHECK(mprotect(area, PAGES(4), READ_WRITE) == 0 && is_filled(area, 4, 1) && probe(area + PAGE, true) == 0);
  munmap(area + PAGES(2), PAGE);
  FAILS(mprotect(area, PAGES(4), PROT_READ), ENOMEM);
  FAILS(mprotect(area + 1, PAGE, PROT_READ), EINVAL);
  FAILS(mprotect(area, PAGE, 0x4000), EINVAL);
}

static void remapping(void) {
  char *area = map_private(8), *target = map_private(8);
  fill(area, 8, 1);
  CHECK(mremap(area, PAGES(6), PAGES(2), 0) == area && probe(area + PAGES(2), false) == UNMAPPED);
  CHECK(mremap(area, PAGES(2), PAGES(6), 0) == area && is_filled(area, 2, 1) && area[PAGES(5)] == 0);
  MAP_FAILS(mremap(area, PAGES(6), PAGES(7), 0), ENOMEM);
  char *moved = mremap(area, PAGES(6), PAGES(600), MREMAP_MAYMOVE);
  CHECK(moved != area && is_filled(moved, 2, 1) && probe(moved + PAGES(599), true) == 0);
  CHECK(probe(area, false) == UNMAPPED && is_filled(area + PAGES(6), 2, 7));
  fill(target, 8, 50);
  CHECK(mremap(moved, PAGES(600), PAGES(3), MREMAP_MAYMOVE | MREMAP_FIXED, target) == target);
  CHECK(is_filled(target, 2, 1) && target[PAGES(2)] == 0 && is_filled(target + PAGES(3), 5, 53));
  CHECK(probe(moved + PAGES(599), false) == UNMAPPED);

  MAP_FAILS(mremap(moved, PAGE, PAGES(2), MREMAP_MAYMOVE), EFAULT);
  MAP_FAILS(mremap(target, PAGE, 0, 0), under_qemu() ? ENOMEM : EINVAL);
  MAP_FAILS(mremap(target, PAGE, PAGE, MREMAP_FIXED, moved), EINVAL);
  MAP_FAILS(mremap(target, PAGES(2), PAGES(2), MREMAP_MAYMOVE | MREMAP_FIXED, target + PAGE), EINVAL);
  if (under_qemu()) return;
  char *copy = mremap(target, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
  CHECK(copy != MAP_FAILED && is_filled(copy, 1, 1) && target[0] == 0);
}

static void moving_the_break(void) {
  char *old = sbrk(0), *start = old + -(uintptr_t)old % PAGE;
  CHECK(brk(start + PAGES(3)) == 0);
  fill(start, 3, 1);
  CHECK(brk(start + PAGE) == 0 && (under_qemu() || probe(start + PAGE, false) == UNMAPPED));
  CHECK(brk(start + PAGES(3)) == 0 && is_filled(start, 1, 1) && start[PAGES(2)] == 0);
  CHECK(syscall(SYS_brk, PAGE) == (long)(start + PAGES(3)));
  CHECK(mmap(start + PAGES(8), PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0) == start + PAGES(8));
  FAILS(brk(start + PAGES(20)), ENOMEM);
  CHECK(brk(old) == 0);
}

static void reserving(void) {
  size_t size = under_qemu() ? 1UL << 32 : 1UL << 40; /* QEMU keeps a record of every page */
  char *area = mmap(NULL, size, PROT_NONE, PRIVATE | MAP_NORESERVE, -1, 0);
  CHECK(area != MAP_FAILED);
  for (size_t offset = 0; offset < size; offset += size / 8) {
    CHECK(mprotect(area + offset, PAGES(2), READ_WRITE) == 0);
    fill(area + offset, 2, 3);
  }
  CHECK(is_filled(area + size / 2, 2, 3) && munmap(area, size) == 0);
}

int main(void) {
  placing();
  protecting();
  remapping();
  moving_the_break();
  reserving();
}
