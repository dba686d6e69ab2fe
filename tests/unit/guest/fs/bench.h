/* A kernel with one task and no program, working in a scratch folder that holds `root`, its sysroot. */
#pragma once

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "tests/unit/guest/mm/rig.h"

#include <unistd.h>

struct bench {
  struct rig rig;
  struct kernel *kernel;
  struct task *task;
  char folder[PATH_MAX];
  int old_folder;
};

/* `setup` is a shell command, run in the scratch folder first. */
void bench_open(struct bench *bench, const char *setup);
void bench_close(struct bench *bench);

/* A descriptor, or a negative errno. */
int bench_open_file(struct bench *bench, int dirfd, const char *name, int flags);
