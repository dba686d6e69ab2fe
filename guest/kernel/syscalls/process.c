/* Handlers: making, replacing, ending and naming processes and threads. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/rusage.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/children.h"
#include "guest/kernel/task/clone.h"
#include "guest/kernel/task/exit.h"
#include "guest/kernel/task/groups.h"
#include "guest/kernel/task/pidfd.h"

#include <fcntl.h>
#include <linux/sched.h>
#include <string.h>

enum { GUEST_P_ALL, GUEST_P_PID, GUEST_P_PGID, GUEST_P_PIDFD };
enum { RSEQ_UNREGISTER = 1 };
#define SHARED_WAIT_OPTIONS \
  (GUEST_WNOHANG | GUEST_WSTOPPED | GUEST_WCONTINUED | GUEST_WNOTHREAD | GUEST_WALL | GUEST_WCLONE)

struct guest_clone_args {
  uint64_t flags, pidfd, child_tid, parent_tid, exit_signal, stack, stack_size, tls;
  uint64_t set_tid, set_tid_size, cgroup;
  uint8_t later_fields[PAGE_BYTES - CLONE_ARGS_SIZE_VER2];
};

SYSCALL_HANDLER(sys_clone) {
  struct clone_request request = {.flags = (uint32_t)arg[0] & ~(CSIGNAL),
                                  .exit_signal = arg[0] & CSIGNAL,
                                  .stack_pointer = arg[1],
                                  .parent_tid_address = arg[2],
                                  .tls = arg[3],
                                  .child_tid_address = arg[4],
                                  .pidfd_address = arg[2]};
  return clone_task(task, &request);
}

SYSCALL_HANDLER(sys_unshare) { return clone_unshare(task, arg[0]); }

SYSCALL_HANDLER(sys_clone3) {
  if (task->wait.retrying) return clone_task(task, NULL);
  struct guest_clone_args args = {0};
  if (arg[1] > sizeof args) return -E2BIG;
  if (arg[1] < CLONE_ARGS_SIZE_VER0) return -EINVAL;
  if (user_read(task_space(task), arg[0], &args, arg[1])) return -EFAULT;
  for (size_t i = CLONE_ARGS_SIZE_VER2; i < arg[1]; i++)
    if (args.later_fields[i - CLONE_ARGS_SIZE_VER2]) return -E2BIG;
  uint64_t stack = task->accepts_tags ? address_untagged(args.stack) : args.stack;
  if (args.set_tid || args.set_tid_size || stack > SPACE_END || args.stack_size > SPACE_END - stack)
    return -EINVAL;
  if (args.exit_signal > SIGNAL_COUNT || args.flags & ((CSIGNAL & ~CLONE_NEWTIME) | CLONE_DETACHED) ||
      args.flags >= CLONE_INTO_CGROUP || !args.stack != !args.stack_size ||
      (args.flags & (CLONE_THREAD | CLONE_PARENT) && args.exit_signal))
    return -EINVAL;
  return clone_task(task, &(struct clone_request){args.flags, args.exit_signal, args.stack + args.stack_size,
                                                  args.tls, args.parent_tid, args.child_tid, args.pidfd});
}

SYSCALL_HANDLER(sys_exit) {
  exit_thread(task, status_of_exited(arg[0]));
  return 0;
}

SYSCALL_HANDLER(sys_exit_group) {
  exit_process(task->process, status_of_exited(arg[0]));
  return 0;
}

SYSCALL_HANDLER(sys_wait4) {
  int pid = arg[0];
  uint32_t options = arg[2];
  if (options & ~SHARED_WAIT_OPTIONS) return -EINVAL;
  if (pid == INT32_MIN) return -ESRCH;
  struct child_filter filter = {.options = options | GUEST_WEXITED};
  if (pid > 0) filter.pid = pid;
  else if (pid != -1) filter.group = pid ? -pid : task->process->group;
  struct child_news news;
  int64_t result = children_wait(task, filter, &news);
  if (result <= 0) return result;
  return optional_write(task, arg[1], &news.wait_status, sizeof news.wait_status) ?: (arg[3] ? rusage_write(task, arg[3], news.usage) : 0) ?: result;
}

static int64_t wait_by_id(struct task *task, int type, int id, uint32_t options, struct child_news *news) {
  struct child_filter filter = {.options = options};
  if (type != GUEST_P_ALL && id < 0) return -EINVAL;
  if (filter.options & ~(SHARED_WAIT_OPTIONS | GUEST_WEXITED | GUEST_WNOWAIT) ||
      !(filter.options & (GUEST_WEXITED | GUEST_WSTOPPED | GUEST_WCONTINUED)))
    return -EINVAL;
  bool refuses_to_block =
      type == GUEST_P_PIDFD && !(filter.options & GUEST_WNOHANG) && !pidfd_blocks(task, id);
  if (refuses_to_block) filter.options |= GUEST_WNOHANG;
  if (type == GUEST_P_PIDFD) id = pidfd_pid(task, id);
  if (type == GUEST_P_PIDFD && id < 0) return id;
  if (type == GUEST_P_PIDFD || (type == GUEST_P_PID && id > 0)) filter.pid = id;
  else if (type == GUEST_P_PGID) filter.group = id ?: task->process->group;
  else if (type != GUEST_P_ALL) return -EINVAL;
  int64_t result = children_wait(task, filter, news);
  return !result && refuses_to_block ? -EAGAIN : result;
}

/* The siginfo is filled in as far as the child's status, and with zeros if the call fails. */
SYSCALL_HANDLER(sys_waitid) {
  struct child_news news;
  memset(&news, 0, sizeof news);
  int64_t result = wait_by_id(task, arg[0], arg[1], arg[3], &news);
  if (result == SYSCALL_BLOCKED) return result;
  if (result > 0 && arg[4] && rusage_write(task, arg[4], news.usage)) return -EFAULT;
  if (optional_write(task, arg[2], &news.info, offsetof(struct guest_siginfo, child.padding))) return -EFAULT;
  return result < 0 ? result : 0;
}

SYSCALL_HANDLER(sys_pidfd_open) {
  int pid = arg[0], flags = arg[1];
  if (pid <= 0 || flags & ~O_NONBLOCK) return -EINVAL;
  const struct process *process = process_find(task->kernel, pid);
  return process ? pidfd_open_for(task, process, flags) : task_find(task->kernel, pid) ? -EINVAL : -ESRCH;
}

SYSCALL_HANDLER(sys_pidfd_getfd) {
  return (uint32_t)arg[2] ? -EINVAL : pidfd_copy_descriptor(task, arg[0], arg[1]);
}

SYSCALL_HANDLER(sys_set_tid_address) {
  task->clear_tid_address = arg[0];
  return task->tid;
}

SYSCALL_HANDLER(sys_rseq) {
  struct rseq_registration registration = {.address = arg[0], .length = arg[1], .signature = arg[3]};
  int flags = arg[2];
  if (flags == RSEQ_UNREGISTER) return rseq_unregister(task, registration);
  return flags ? -EINVAL : rseq_register(task, registration);
}

SYSCALL_HANDLER(sys_getpid) { return task->process->pid; }
SYSCALL_HANDLER(sys_getppid) { return process_parent_pid(task->process); }
SYSCALL_HANDLER(sys_gettid) { return task->tid; }
SYSCALL_HANDLER(sys_setpgid) { return groups_set_group(task->process, arg[0], arg[1]); }
SYSCALL_HANDLER(sys_setsid) { return groups_new_session(task->process); }

SYSCALL_HANDLER(sys_getpgid) {
  const struct process *process = process_named(task, arg[0]);
  return process ? process->group : -ESRCH;
}

SYSCALL_HANDLER(sys_getsid) {
  const struct process *process = process_named(task, arg[0]);
  return process ? process->session : -ESRCH;
}
