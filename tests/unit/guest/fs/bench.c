#include "tests/unit/guest/fs/bench.h"

#include <ftw.h>
#include <stdlib.h>

void bench_open(struct bench *bench, const char *setup) {
  char pattern[] = "/tmp/pcaxemu-fs-XXXXXX";
  ck_assert(mkdtemp(pattern) && realpath(pattern, bench->folder));
  bench->old_folder = open(".", O_PATH | O_CLOEXEC);
  ck_assert(!chdir(bench->folder) && !mkdir("root", 0700) && !system(setup));
  rig_open(&bench->rig, 64);
  bench->kernel =
      kernel_create(&(struct kernel_config){.sysroot = "root", .messages = stderr}, bench->rig.memory);
  bench->task = bench->kernel->tasks;
}

static int remove_entry(const char *name, const struct stat *status, int kind, struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(name);
}

void bench_close(struct bench *bench) {
  kernel_destroy(bench->kernel);
  rig_close(&bench->rig);
  ck_assert(!fchdir(bench->old_folder) && !close(bench->old_folder));
  ck_assert(!nftw(bench->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
}

int bench_open_file(struct bench *bench, int dirfd, const char *name, int flags) {
  struct path path;
  struct file *file;
  int error = path_resolve(bench->task, dirfd, name, PATH_FOLLOW, &path);
  if (!error) error = (int)path_open(bench->task, &path, flags, 0600, &file);
  return error ? error : fd_install(bench->task, file, flags);
}
