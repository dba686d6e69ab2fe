#include "guest/kernel/fs/entry.h"
#include "tests/unit/guest/fs/bench.h"

#include <search.h>

static struct stat status_of(struct bench *bench, int fd) {
  struct stat status;
  ck_assert(!file_stat(fd_file(bench->task, fd), bench->task, &status));
  return status;
}

static void count_record(const void *node __attribute__((unused)), VISIT visit, void *count) {
  *(int *)count += visit == leaf || visit == endorder;
}

static int records(const struct bench *bench) {
  int count = 0;
  twalk_r(bench->kernel->fs->inodes, count_record, &count);
  return count;
}

TEST(a_file_keeps_its_date_until_the_guest_changes_it) {
  struct bench bench;
  bench_open(&bench, "touch -d @1234 old");
  int fd = bench_open_file(&bench, AT_FDCWD, "old", O_RDWR);
  ck_assert(!utimensat(AT_FDCWD, "old", NULL, 0)); /* as writing a mapping back would */
  ck_assert_int_eq(status_of(&bench, fd).st_mtime, 1234);
  ck_assert_int_eq(status_of(&bench, fd).st_ctime, 1234);

  struct io io;
  io_from_kernel(&io, bench.task, (char[]){'x'}, 1);
  bench.kernel->now += 5 * NANOSECONDS_PER_SECOND;
  ck_assert_int_eq(file_write(fd_file(bench.task, fd), &io), 1);
  ck_assert_int_eq(status_of(&bench, fd).st_mtime, CLOCK_START_DATE / NANOSECONDS_PER_SECOND + 5);
  ck_assert_int_eq(status_of(&bench, fd).st_blocks, 8);
  bench_close(&bench);
}

TEST(removed_files_leave_no_record_and_their_numbers_are_not_reused) {
  struct bench bench;
  bench_open(&bench, "true");
  int before = records(&bench);
  uint64_t last_number = 0;
  for (int turn = 0; turn < 20; turn++) {
    int fd = bench_open_file(&bench, AT_FDCWD, "scratch", O_CREAT | O_RDWR);
    ck_assert_uint_gt(status_of(&bench, fd).st_ino, last_number);
    last_number = status_of(&bench, fd).st_ino;
    if (turn % 2) fd_table_close(bench.task->files, fd);
    struct path path;
    ck_assert(!path_resolve(bench.task, AT_FDCWD, "scratch", PATH_ENTRY, &path));
    ck_assert(!entry_remove(bench.task, &path, false));
    fd_table_close(bench.task->files, fd);
    ck_assert_int_eq(records(&bench), before);
  }
  bench_close(&bench);
}
