/* Edges of the memory calls. */
#include "cases.h"

#include <fcntl.h>
#include <sys/resource.h>

static bool is_resident(void *page) {
  unsigned char flag;
  return !mincore(page, PAGE, &flag) && flag & 1;
}

static void unmappable_file_is_the_last_complaint(void) {
  int ends[2];
  CHECK(!pipe(ends));
  FAILS(syscall(SYS_mmap, NULL, PAGE, PROT_READ, MAP_PRIVATE, -1, 1L), EINVAL);
  FAILS(syscall(SYS_mmap, NULL, 0L, PROT_READ, MAP_PRIVATE, ends[0], 0L), EINVAL);
  FAILS(syscall(SYS_mmap, NULL, PAGE, PROT_READ, MAP_PRIVATE, ends[1], 0L), EACCES);
  FAILS(syscall(SYS_mmap, NULL, PAGE, RW, MAP_SHARED, ends[0], 0L), EACCES);
  FAILS(syscall(SYS_mmap, NULL, PAGE, RW, MAP_PRIVATE, ends[0], 0L), ENODEV);
}

static void low_hint_is_raised(void) {
  CHECK((uintptr_t)syscall(SYS_mmap, 1L * PAGE, 1L * PAGE, RW, ANON, -1, 0L) <= 65536);
}

static void flags_have_64_bits(void) {
  char *page = pages(1);
  FAILS(syscall(SYS_mprotect, page, PAGE, 1L << 32 | PROT_READ), EINVAL);
  FAILS(syscall(SYS_mremap, page, PAGE, PAGE, 1L << 32), EINVAL);
}

static void nothing_grows_up(void) {
  char *page = pages(1);
  FAILS(mprotect(page, PAGE, PROT_READ | PROT_GROWSUP), EINVAL);
  CHECK(!munmap(page, PAGE));
  FAILS(mprotect(page, PAGE, PROT_READ | PROT_GROWSUP), ENOMEM);
}

static void msync_length_rounds_to_nothing(void) { CHECK(!msync(pages(1), SIZE_MAX, MS_SYNC)); }

static void populating_stops_at_a_hole(void) {
  char *area = pages(3);
  CHECK(!munmap(area + PAGE, PAGE));
  FAILS(madvise(area, 3 * PAGE, MADV_POPULATE_WRITE), ENOMEM);
  CHECK(is_resident(area) && !is_resident(area + 2 * PAGE));
}

static void mincore_reports_up_to_a_hole(void) {
  unsigned char flags[3] = {9, 9, 9};
  char *area = pages(3);
  *area = 1;
  CHECK(!munmap(area + PAGE, PAGE));
  FAILS(mincore(area, 3 * PAGE, flags), ENOMEM);
  CHECK(flags[0] == 1 && flags[1] == 9 && flags[2] == 9);
}

static bool holds_page_of(const char *core, size_t size, char letter) {
  size_t run = 0;
  for (size_t i = 0; i < size && run < PAGE; i++) run = core[i] == letter ? run + 1 : 0;
  return run == PAGE;
}

/* Needs a hard limit that allows a core. */
static void advice_keeps_pages_out_of_a_core(void) {
  char folder[] = "core-XXXXXX", *area = pages(4), *moved = pages(1);
  CHECK(mkdtemp(folder) && !chdir(folder));
  CHECK(!madvise(area, 4 * PAGE, MADV_DONTDUMP) && !madvise(area + PAGE, PAGE, MADV_DODUMP));
  CHECK(mremap(area + 2 * PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, moved) == moved);
  CHECK(mmap(area + 3 * PAGE, PAGE, RW, ANON | MAP_FIXED, -1, 0) != MAP_FAILED);
  memset(area, 'a', PAGE), memset(area + PAGE, 'b', PAGE);
  memset(moved, 'c', PAGE), memset(area + 3 * PAGE, 'd', PAGE);
  pid_t child = fork();
  if (!child) setrlimit(RLIMIT_CORE, &(struct rlimit){1 << 26, 1 << 26}), abort();
  CHECK(outcome(child) == -SIGABRT);
  int file = open("core", O_RDONLY);
  size_t size = lseek(file, 0, SEEK_END);
  const char *core = mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0);
  unlink("core"), (void)!chdir(".."), rmdir(folder);
  CHECK(core != MAP_FAILED && holds_page_of(core, size, 'b') && holds_page_of(core, size, 'd'));
  CHECK(!holds_page_of(core, size, 'a') && !holds_page_of(core, size, 'c'));
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(unmappable_file_is_the_last_complaint),
                                            CASE(low_hint_is_raised),
                                            CASE(flags_have_64_bits),
                                            CASE(nothing_grows_up),
                                            CASE(msync_length_rounds_to_nothing),
                                            CASE(populating_stops_at_a_hole),
                                            CASE(mincore_reports_up_to_a_hole),
                                            CASE(advice_keeps_pages_out_of_a_core),
                                            {0}};
  return run_case(cases, argc, argv);
}
