/* Huge pages as a program sees them. The argument is their size in KB; --thp must be madvise or more. */
#include "guest/pcaxemu.h"
#include "tests/programs/memory/probe.h"

#include <sys/prctl.h>
#include <sys/shm.h>

enum { COLLAPSE = 25, BLOCK = 2 << 20 };

static size_t huge, pages;
static char *area;

/* From the real descriptor: a block lacks bit 1, and a run has bit 52. */
static size_t span_at(const char *address) {
  uint64_t descriptor = pcaxemu_descriptor(address);
  return !(descriptor & 1) ? 0 : !(descriptor & 2) ? BLOCK : descriptor >> 52 & 1 ? PAGES(16) : PAGE;
}

static bool file_says(const char *path, const char *text) {
  char contents[64] = "";
  return read(open(path, O_RDONLY), contents, sizeof contents - 1) > 0 && strstr(contents, text);
}

static void child_copies_one_page(void) {
  CHECK(is_filled(area, pages, 1) && span_at(area) == huge);
  area[PAGE] = 0;
  CHECK(span_at(area + PAGE) == PAGE && is_filled(area + PAGES(2), pages - 2, 3));
}

static void child_may_have_none(void) {
  CHECK(prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) == 1);
  area[3 * huge] = 1;
  CHECK(span_at(area + 3 * huge) == PAGE);
  FAILS(madvise(area + 3 * huge, huge, COLLAPSE), EINVAL);
}

static void transparent(void) {
  area = map_private(4 * BLOCK / PAGE);
  CHECK((uintptr_t)area % BLOCK == 0 && madvise(area, 4 * huge, MADV_HUGEPAGE) == 0);
  fill(area, 2 * pages, 1);
  CHECK(span_at(area) == huge && smaps_kilobytes(area, "Rss") == (long)huge / 512);
  CHECK(smaps_kilobytes(area, "AnonHugePages") == (huge == BLOCK ? 4096 : 0) &&
        smaps_kilobytes(area, "THPeligible") == 1);
  CHECK(outcome(spawn(child_copies_one_page)) == 0 && is_filled(area, 2 * pages, 1) && span_at(area) == huge);

  CHECK(mprotect(area + PAGE, PAGE, PROT_READ) == 0 && span_at(area) == PAGE && span_at(area + huge) == huge);
  CHECK(probe(area + PAGE, true) == FORBIDDEN && probe(area, true) == 0);
  CHECK(mprotect(area + PAGE, PAGE, READ_WRITE) == 0 && madvise(area, huge, COLLAPSE) == 0);
  CHECK(span_at(area + PAGE) == huge && is_filled(area, 2 * pages, 1));
  CHECK(mremap(area, huge, huge, MREMAP_MAYMOVE | MREMAP_FIXED, area + 2 * huge) == area + 2 * huge);
  CHECK(span_at(area + 2 * huge) == huge && is_filled(area + 2 * huge, pages, 1) &&
        probe(area, false) == UNMAPPED);

  CHECK(prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) == 0 && outcome(spawn(child_may_have_none)) == 0);
  CHECK(!file_says("/sys/kernel/mm/transparent_hugepage/enabled", "[never]"));
  CHECK(file_says("/sys/kernel/mm/transparent_hugepage/hugepages-64kB/enabled",
                  huge == BLOCK ? "[never]" : "[inherit]"));
}

static void child_stores_to_segment(void) { area[BLOCK - 1] = 5; }

static void from_the_pool(void) {
  area = mmap(NULL, 1, READ_WRITE, PRIVATE | MAP_HUGETLB, -1, 0);
  fill(area, BLOCK / PAGE, 1);
  CHECK(span_at(area) == BLOCK && smaps_kilobytes(area, "KernelPageSize") == 2048 &&
        smaps_kilobytes(area, "Private_Hugetlb") == 2048);
  CHECK(kilobytes_in("/proc/meminfo", "", "HugePages_Total") == 1 && munmap(area, BLOCK) == 0);
  area = shmat(shmget(IPC_PRIVATE, 1, SHM_HUGETLB | 0600), NULL, 0);
  CHECK(outcome(spawn(child_stores_to_segment)) == 0 && area[BLOCK - 1] == 5 && span_at(area) == BLOCK &&
        shmdt(area) == 0);
}

int main(int count, char **arguments) {
  CHECK(count == 2);
  huge = atol(arguments[1]) * 1024;
  pages = huge / PAGE;
  transparent();
  from_the_pool();
}
