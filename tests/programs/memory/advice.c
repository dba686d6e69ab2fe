/* madvise, mincore and mlock. */
#include "tests/programs/memory/probe.h"

static char *area;

static void child_sees_wiped_and_missing_pages(void) {
  CHECK(area[0] == 0 && probe(area + PAGE, false) == UNMAPPED && is_filled(area + PAGES(2), 1, 3));
}

static void advising(void) {
  area = map_private(4);
  fill(area, 4, 1);
  CHECK(madvise(area + PAGES(3), PAGE, MADV_DONTNEED) == 0 && area[PAGES(3)] == 0 && is_filled(area, 3, 1));
  CHECK(madvise(area, PAGES(4), MADV_PAGEOUT) == 0 && madvise(area, PAGES(4), MADV_RANDOM) == 0);
  CHECK(is_filled(area, 3, 1));
  if (under_qemu()) return; /* it ignores all other advice */
  CHECK(madvise(area, PAGE, MADV_WIPEONFORK) == 0 && madvise(area + PAGE, PAGE, MADV_DONTFORK) == 0);
  CHECK(outcome(spawn(child_sees_wiped_and_missing_pages)) == 0 && is_filled(area, 3, 1));
  FAILS(madvise(area, PAGE, 12345), EINVAL);
  FAILS(madvise(area + 1, PAGE, MADV_DONTNEED), EINVAL);
  FAILS(madvise(area, PAGE, MADV_REMOVE), EINVAL);
  munmap(area + PAGE, PAGE);
  FAILS(madvise(area, PAGES(3), MADV_DONTNEED), ENOMEM);
  CHECK(area[0] == 0 && area[PAGES(2)] == 0);

  char *shared = map_page(READ_WRITE, MAP_SHARED);
  *shared = 1;
  CHECK(madvise(shared, PAGE, MADV_DONTNEED) == 0 && *shared == 1);
  CHECK(madvise(shared, PAGE, MADV_REMOVE) == 0 && *shared == 0);
  FAILS(madvise(shared, PAGE, MADV_FREE), EINVAL);
}

static void locking(void) {
  unsigned char resident[4];
  area = map_private(4);
  CHECK(mlock(area + PAGE + 1, PAGE) == 0);
  CHECK(mincore(area, PAGES(4), resident) == 0 && memcmp(resident, "\0\1\1\0", 4) == 0);
  if (!under_qemu()) FAILS(madvise(area + PAGE, PAGE, MADV_DONTNEED), EINVAL);
  CHECK(munlock(area, PAGES(4)) == 0 && madvise(area + PAGE, PAGE, MADV_DONTNEED) == 0);
  CHECK(mincore(area + PAGE, PAGE, resident) == 0 && resident[0] == 0);
  FAILS(mincore(area, PAGE, BAD_POINTER), EFAULT);
  FAILS(mlockall(0), EINVAL);
  CHECK(mlockall(MCL_FUTURE) == 0);
  CHECK(mincore(map_private(1), PAGE, resident) == 0 && resident[0] == 1 && munlockall() == 0);
  munmap(area, PAGES(4));
  FAILS(mlock(area, PAGE), ENOMEM);
  FAILS(mincore(area, PAGE, resident), ENOMEM);
  FAILS(msync(area, PAGE, MS_SYNC), ENOMEM);
}

int main(void) {
  advising();
  locking();
}
