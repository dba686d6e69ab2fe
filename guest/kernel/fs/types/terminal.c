/* Terminal ioctls. Their numbers and structures are Linux's generic ones, on arm64 as on the host. */
#include "guest/kernel/fs/types/host_stream.h"

#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"

#include <asm/termbits.h>
#include <sys/ioctl.h>
#include <unistd.h>

_Static_assert(TCGETS == 0x5401 && sizeof(struct termios) == 36, "the host's terminals must be as arm64's");

static const struct terminal_request {
  uint32_t request;
  enum { TAKES_VALUE, READS_MEMORY, WRITES_MEMORY } argument;
  size_t size;
} REQUESTS[] = {
    {TCGETS, WRITES_MEMORY, sizeof(struct termios)},
    {TCSETS, READS_MEMORY, sizeof(struct termios)},
    {TCSETSW, READS_MEMORY, sizeof(struct termios)},
    {TCSETSF, READS_MEMORY, sizeof(struct termios)},
    {TCGETS2, WRITES_MEMORY, sizeof(struct termios2)},
    {TCSETS2, READS_MEMORY, sizeof(struct termios2)},
    {TCSETSW2, READS_MEMORY, sizeof(struct termios2)},
    {TCSETSF2, READS_MEMORY, sizeof(struct termios2)},
    {TIOCGWINSZ, WRITES_MEMORY, sizeof(struct winsize)},
    {TIOCSWINSZ, READS_MEMORY, sizeof(struct winsize)},
    {TIOCOUTQ, WRITES_MEMORY, sizeof(int)},
    {TIOCGETD, WRITES_MEMORY, sizeof(int)},
    {TIOCMGET, WRITES_MEMORY, sizeof(int)},
    {TIOCMSET, READS_MEMORY, sizeof(int)},
    {TIOCGPTN, WRITES_MEMORY, sizeof(int)},
    {TIOCSPTLCK, READS_MEMORY, sizeof(int)},
    {TIOCPKT, READS_MEMORY, sizeof(int)},
    {TCSBRK, TAKES_VALUE, 0},
    {TCSBRKP, TAKES_VALUE, 0},
    {TCXONC, TAKES_VALUE, 0},
    {TCFLSH, TAKES_VALUE, 0},
    {TIOCEXCL, TAKES_VALUE, 0},
    {TIOCNXCL, TAKES_VALUE, 0},
};

static int64_t pass_to_host(struct file *file, struct task *task, const struct terminal_request *known,
                            uint64_t argument) {
  if (known->argument == TAKES_VALUE) return host_result(ioctl(file->host_fd, known->request, argument));
  struct termios2 largest = {0};
  if (known->argument == READS_MEMORY && user_read(task_space(task), argument, &largest, known->size))
    return -EFAULT;
  if (ioctl(file->host_fd, known->request, &largest) != 0) return host_error();
  return known->argument == WRITES_MEMORY ? user_write(task_space(task), argument, &largest, known->size) : 0;
}

static int set_foreground_group(struct task *task, uint64_t argument) {
  int32_t group;
  if (user_read(task_space(task), argument, &group, sizeof group)) return -EFAULT;
  if (group < 0) return -EINVAL;
  FOR_EACH_PROCESS (process, task->kernel) {
    if (process->group != group) continue;
    if (process->session != task->process->session) return -EPERM;
    task->kernel->fs->foreground_group = group;
    return 0;
  }
  /* The group that the guest started in may be left with no guest in it. */
  if (group != task->kernel->outside_pid) return -ESRCH;
  task->kernel->fs->foreground_group = group;
  return 0;
}

static int write_id(struct task *task, uint64_t address, int32_t id) {
  return user_write(task_space(task), address, &id, sizeof id);
}

int64_t terminal_ioctl(struct file *file, struct task *task, uint32_t request, uint64_t argument) {
  if (!isatty(file->host_fd)) return -ENOTTY;
  for (size_t i = 0; i < COUNT_OF(REQUESTS); i++)
    if (REQUESTS[i].request == request) return pass_to_host(file, task, &REQUESTS[i], argument);

  /* Groups and sessions are the guest's own, so the host's terminal knows nothing of them. */
  int *foreground = &file->fs->foreground_group;
  switch (request) {
  case TIOCGPGRP: return write_id(task, argument, *foreground ? *foreground : task->process->group);
  case TIOCSPGRP: return set_foreground_group(task, argument);
  case TIOCGSID: return write_id(task, argument, task->process->session);
  case TIOCSCTTY:
    if (task->process->session != task->process->pid) return -EPERM;
    *foreground = task->process->group;
    return 0;
  case TIOCNOTTY: *foreground = 0; return 0;
  default: return -ENOTTY;
  }
}
