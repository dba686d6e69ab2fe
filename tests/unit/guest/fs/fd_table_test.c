#include "tests/unit/guest/fs/bench.h"

TEST(only_descriptors_that_survive_exec_are_inherited) {
  int given = open("/dev/null", O_RDONLY), own = open("/dev/null", O_RDONLY | O_CLOEXEC);
  struct bench bench;
  bench_open(&bench, "true");
  struct fd_table *table = bench.task->files;
  ck_assert_ptr_null(fd_table_get(table, own));
  struct file *file = fd_table_get(table, given);
  ck_assert_str_eq(file->name, "/dev/null");
  ck_assert_int_eq(fcntl(file->host_fd, F_GETFD), FD_CLOEXEC);

  ck_assert(!file_set_flags(file, O_NONBLOCK) && file->flags & O_NONBLOCK);
  ck_assert_int_eq(fd_table_close(table, given), 0);
  ck_assert_int_eq(fcntl(given, F_GETFL) & (O_NONBLOCK | O_ACCMODE), O_RDONLY);
  bench_close(&bench);
  ck_assert(!close(given) && !close(own));
}

TEST(the_lowest_free_number_is_used_up_to_the_limit) {
  struct bench bench;
  bench_open(&bench, "touch file");
  struct fd_table *table = bench.task->files;
  for (int fd; (fd = fd_table_next(table, 0)) >= 0;) fd_table_close(table, fd);
  bench.task->process->limits[GUEST_RLIMIT_NOFILE].soft = 40;
  for (int fd = 0; fd < 40; fd++) ck_assert_int_eq(bench_open_file(&bench, AT_FDCWD, "file", O_RDONLY), fd);
  ck_assert_int_eq(bench_open_file(&bench, AT_FDCWD, "file", O_RDONLY), -EMFILE);
  ck_assert(!fd_table_close(table, 30) && !fd_table_close(table, 7));
  ck_assert_int_eq(fd_table_close(table, 7), -EBADF);
  ck_assert_int_eq(fd_table_close(table, -1), -EBADF);
  ck_assert_int_eq(fd_table_close(table, INT_MAX), -EBADF);
  ck_assert_int_eq(fd_find_free(bench.task, 0), 7);
  ck_assert_int_eq(fd_find_free(bench.task, 8), 30);
  bench_close(&bench);
}

TEST(exec_closes_in_a_table_of_its_own) {
  struct bench bench;
  bench_open(&bench, "touch file");
  struct fd_table *table = bench.task->files;
  int kept = bench_open_file(&bench, AT_FDCWD, "file", O_RDONLY);
  int closed = bench_open_file(&bench, AT_FDCWD, "file", O_RDONLY | O_CLOEXEC);
  struct fd_table *after = fd_table_exec(fd_table_share(table));
  ck_assert_ptr_eq(fd_table_get(after, kept), fd_table_get(table, kept));
  ck_assert_ptr_null(fd_table_get(after, closed));
  ck_assert(fd_table_closes_on_exec(table, closed));

  int host_fd = fd_table_get(table, kept)->host_fd;
  fd_table_close(table, kept);
  ck_assert_int_eq(fcntl(host_fd, F_GETFD), FD_CLOEXEC);
  fd_table_release(after);
  ck_assert_int_eq(fcntl(host_fd, F_GETFD), -1);
  bench_close(&bench);
}
