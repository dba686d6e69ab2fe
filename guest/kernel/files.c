#include "guest/kernel/files.h"

#include "guest/kernel/fs/context.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/aio.h"
#include "guest/kernel/fs/types/directory.h"
#include "guest/kernel/fs/types/host_stream.h"
#include "guest/kernel/fs/types/regular.h"
#include "guest/kernel/net/socket.h"
#include "guest/kernel/proc/proc.h"

static host_file_type *const HOST_TYPES[] = {socket_claim, directory_claim, random_claim, host_stream_claim,
                                             regular_claim};

void files_create(struct kernel *kernel) {
  kernel->fs = fs_create(kernel, HOST_TYPES, PROC_MOUNTS);
  kernel->network = network_create(kernel->config.seed);
  kernel->tasks->files = fd_table_inherit(kernel->fs);
  kernel->tasks->fs_context = fs_context_create(kernel->fs);
}

void files_destroy(struct kernel *kernel) {
  network_destroy(kernel->network);
  proc_destroy(kernel->fs);
  fs_destroy(kernel->fs);
}

void files_leave(struct task *task) {
  if (task->process->thread_count == 1) aio_forget_all(task->process);
  fd_table_release(task->files);
  fs_context_release(task->fs_context);
  task->files = NULL;
  task->fs_context = NULL;
}
