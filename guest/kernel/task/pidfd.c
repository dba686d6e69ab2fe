#include "guest/kernel/task/pidfd.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/state.h"

#include <fcntl.h>

struct pidfd {
  struct file file;
  int pid;
  bool announced; /* watchers have been told of the exit */
};

static unsigned poll_process(struct file *file, struct task *task) {
  struct pidfd *pidfd = (struct pidfd *)file;
  const struct process *process = process_find(task->kernel, pidfd->pid);
  if (!pidfd->announced && (!process || process->zombie)) {
    pidfd->announced = true;
    file_notify(file, POLL_READABLE);
  }
  return pidfd->announced ? POLL_READABLE : 0;
}

static void await_exit(struct file *file, struct task *task) {
  const struct process *process = process_find(task->kernel, ((struct pidfd *)file)->pid);
  if (process) wait_on_channel(task, &process->zombie);
}

static const struct file_operations operations = {
    .poll = poll_process, .await = await_exit, .notifies_when_polled = true};

int pidfd_open_for(struct task *task, const struct process *process, int flags) {
  struct pidfd *pidfd = file_create_anonymous(task->kernel->fs, sizeof *pidfd, &operations, flags, "[pidfd]");
  pidfd->pid = process->pid;
  return fd_install(task, &pidfd->file, O_CLOEXEC);
}

int pidfd_pid(const struct task *task, int fd) {
  const struct file *file = fd_table_get(task->files, fd);
  return file && file->operations == &operations ? ((const struct pidfd *)file)->pid : -EBADF;
}

bool pidfd_blocks(const struct task *task, int fd) {
  const struct file *file = fd_table_get(task->files, fd);
  return !file || !(file->flags & O_NONBLOCK);
}

int pidfd_copy_descriptor(struct task *task, int fd, int wanted) {
  int pid = pidfd_pid(task, fd);
  if (pid < 0) return pid;
  const struct task *owner = task_find(task->kernel, pid);
  if (!owner) return -ESRCH;
  if (!process_may_inspect(task->process, owner->process)) return -EPERM;
  struct file *file = fd_table_get(owner->files, wanted);
  return file ? fd_install(task, file_retain(file), O_CLOEXEC) : -EBADF;
}
