#include "guest/kernel/files.h"

#include "guest/kernel/fs/context.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"

void files_create(struct kernel *kernel) {
  kernel->fs = fs_create(kernel, kernel->config.sysroot, kernel->config.seed);
  kernel->first_process->files = fd_table_inherit(kernel->fs);
  kernel->first_process->fs_context = fs_context_create(kernel->fs);
}

void files_destroy(struct kernel *kernel) { fs_destroy(kernel->fs); }

void files_leave(struct process *process) {
  fd_table_release(process->files);
  fs_context_release(process->fs_context);
  process->files = NULL;
  process->fs_context = NULL;
}
