/* churn fork|map|file|hoard|sparse COUNT: makes and drops that many processes or mappings; or keeps that many
 * pages, 2 MB apart, each in a mapping of one page or of 2 MB. */
#include "tests/programs/memory/probe.h"

enum { TOUCHED = 16 };

static char *kept, *far_from_all;

static void dirty_the_copy(void) { fill(kept, TOUCHED, 2); }

static void map_and_drop(int flags, int fd, size_t round) {
  /* At a new address each time, so that tables come and go too. */
  char *area = mmap(far_from_all + (round << 21), PAGES(TOUCHED), READ_WRITE, flags, fd, 0);
  fill(area, TOUCHED, 1);
  CHECK(munmap(area, PAGES(TOUCHED)) == 0);
}

int main(int argc, char **argv) {
  CHECK(argc == 3);
  kept = map_private(TOUCHED);
  fill(kept, TOUCHED, 1);
  far_from_all = kept - (1UL << 40);
  for (size_t round = 0, count = atol(argv[2]); round < count; round++) {
    if (strcmp(argv[1], "fork") == 0) {
      CHECK(outcome(spawn(dirty_the_copy)) == 0 && is_filled(kept, TOUCHED, 1));
    } else if (strcmp(argv[1], "map") == 0) {
      map_and_drop(round % 2 ? PRIVATE : MAP_SHARED | MAP_ANONYMOUS, -1, round);
    } else if (strcmp(argv[1], "file") == 0) {
      int fd = memfd_create("churn", 0);
      CHECK(ftruncate(fd, PAGES(TOUCHED)) == 0);
      map_and_drop(MAP_SHARED, fd, round);
      close(fd);
    } else if (strcmp(argv[1], "sparse") == 0) {
      *map_private(512) = 1;
    } else {
      *(char *)mmap(far_from_all + (round << 21), PAGE, READ_WRITE, PRIVATE, -1, 0) = 1;
    }
  }
}
