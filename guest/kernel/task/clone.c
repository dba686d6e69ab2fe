#include "guest/kernel/task/clone.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/ipc/semaphores.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/pidfd.h"

#include <linux/sched.h>

#define THREAD_FLAGS (CLONE_THREAD | CLONE_VM | CLONE_SIGHAND)
#define NAMESPACE_FLAGS                                                                         \
  (CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWUTS | CLONE_NEWIPC | CLONE_NEWUSER | CLONE_NEWPID | \
   CLONE_NEWNET | CLONE_NEWTIME)

static bool has_all(uint64_t flags, uint64_t wanted) { return (flags & wanted) == wanted; }

static int check(const struct task *parent, const struct clone_request *request) {
  uint64_t flags = request->flags;
  static const uint64_t conflicts[] = {CLONE_NEWNS | CLONE_FS,
                                       CLONE_NEWUSER | CLONE_FS,
                                       CLONE_NEWUSER | CLONE_THREAD,
                                       CLONE_NEWPID | CLONE_THREAD,
                                       CLONE_PIDFD | CLONE_THREAD,
                                       CLONE_PIDFD | CLONE_DETACHED,
                                       CLONE_SIGHAND | CLONE_CLEAR_SIGHAND};
  for (size_t i = 0; i < COUNT_OF(conflicts); i++)
    if (has_all(flags, conflicts[i])) return -EINVAL;
  if ((flags & CLONE_THREAD && !has_all(flags, THREAD_FLAGS)) ||
      (flags & CLONE_SIGHAND && !(flags & CLONE_VM)))
    return -EINVAL;
  if (has_all(flags, CLONE_PIDFD | CLONE_PARENT_SETTID) &&
      request->pidfd_address == request->parent_tid_address)
    return -EINVAL;
  if (flags & NAMESPACE_FLAGS) return -EPERM;
  return limits_allow_new_task(parent->process) ? 0 : -EAGAIN;
}

/* Stores the number that the descriptor will get, while the call can still fail without a trace. */
static int promise_pidfd(struct task *parent, const struct clone_request *request) {
  if (!(request->flags & CLONE_PIDFD)) return 0;
  int32_t fd = fd_find_free(parent, 0);
  return fd < 0 ? fd : user_write(task_space(parent), request->pidfd_address, &fd, sizeof fd);
}

/* NULL if memory has run out. */
static struct process *copy_process(struct task *creator, const struct clone_request *request) {
  struct process *parent = creator->process;
  uint64_t flags = request->flags;
  struct address_space *space = flags & CLONE_VM ? space_retain(parent->space) : space_fork(parent->space);
  if (!space) return NULL;
  struct process *process = process_create(parent->kernel, parent);
  process->space = space;
  process->exit_signal = flags & CLONE_PARENT ? parent->exit_signal : request->exit_signal;
  if (flags & CLONE_SYSVSEM) process->undo_list = parent->undo_list;
  if (flags & CLONE_SIGHAND) {
    signal_drop_actions(process);
    process->actions = parent->actions;
  }
  if (flags & CLONE_PARENT) process->parent = parent->parent;
  process->parent_thread = flags & CLONE_PARENT ? parent->parent_thread : creator;
  if (flags & CLONE_CLEAR_SIGHAND) signal_reset_handlers(process);
  return process;
}

static void copy_thread(struct task *child, const struct task *parent, const struct clone_request *request) {
  uint64_t flags = request->flags;
  task_set_name(child, parent->name);
  child->files = flags & CLONE_FILES ? fd_table_share(parent->files) : fd_table_copy(parent->files);
  child->fs_context =
      flags & CLONE_FS ? fs_context_share(parent->fs_context) : fs_context_copy(parent->fs_context);
  child->scheduling.affinity = parent->scheduling.affinity;
  child->scheduling.core = parent->scheduling.core;
  child->holds_parent = flags & CLONE_VFORK;
  child->accepts_tags = parent->accepts_tags;
  space_accept_tags(task_space(child), child->accepts_tags);
  child->timer_slack = child->inherited_timer_slack = parent->timer_slack;
  child->nice = parent->scheduling.resets_on_fork && parent->nice < 0 ? 0 : parent->nice;
  child->policy = parent->policy;
  child->numa_policy = parent->numa_policy;
  child->io_priority = parent->io_priority;
  child->signals.blocked = parent->signals.blocked;
  if ((flags & (CLONE_VM | CLONE_VFORK)) != CLONE_VM)
    child->signals.alternate_stack = parent->signals.alternate_stack;
  if (!(flags & CLONE_VM)) child->rseq = parent->rseq;

  child->registers = parent->registers;
  child->registers.x[0] = 0;
  if (request->stack_pointer) child->registers.sp = request->stack_pointer;
  if (flags & CLONE_SETTLS) child->registers.tpidr = request->tls;

  /* Linux passes over a bad address here. */
  int32_t tid = child->tid;
  if (flags & CLONE_PARENT_SETTID)
    user_write(task_space(parent), request->parent_tid_address, &tid, sizeof tid);
  if (flags & CLONE_CHILD_SETTID) user_write(task_space(child), request->child_tid_address, &tid, sizeof tid);
  if (flags & CLONE_CHILD_CLEARTID) child->clear_tid_address = request->child_tid_address;
}

static int64_t await_release(struct task *parent, int pid) {
  struct task *child = task_find(parent->kernel, pid);
  if (!child || !child->holds_parent) return pid;
  parent->wait.progress = pid;
  wait_on_channel(parent, &child->holds_parent);
  return wait_block(parent, WAIT_UNINTERRUPTIBLE, "process %d to exit or call execve", pid);
}

int64_t clone_task(struct task *parent, const struct clone_request *request) {
  if (parent->wait.retrying) return await_release(parent, parent->wait.progress);
  int refusal = check(parent, request) ?: promise_pidfd(parent, request);
  if (refusal) return refusal;
  struct process *process = request->flags & CLONE_THREAD ? parent->process : copy_process(parent, request);
  if (!process) return -ENOMEM;
  struct task *child = task_create(process);
  copy_thread(child, parent, request);
  if (request->flags & CLONE_PIDFD) pidfd_open_for(parent, process, 0);
  return request->flags & CLONE_VFORK ? await_release(parent, child->tid) : child->tid;
}

static bool shares_space_or_actions(const struct task *task, uint64_t flags) {
  FOR_EACH_TASK (other, task->kernel) {
    if (other == task) continue;
    if (other->process == task->process || (flags & CLONE_VM && task_space(other) == task_space(task)) ||
        (flags & (CLONE_VM | CLONE_SIGHAND) && other->process->actions == task->process->actions))
      return true;
  }
  return false;
}

int clone_unshare(struct task *task, uint64_t flags) {
  const uint64_t never_copied = CLONE_THREAD | CLONE_SIGHAND | CLONE_VM;
  if (flags & ~(never_copied | CLONE_FILES | CLONE_FS | CLONE_SYSVSEM | NAMESPACE_FLAGS)) return -EINVAL;
  if (flags & never_copied && shares_space_or_actions(task, flags)) return -EINVAL;
  if (flags & NAMESPACE_FLAGS) return -EPERM;
  if (flags & CLONE_SYSVSEM && task->process->thread_count == 1) semaphores_undo(task->process);
  if (flags & CLONE_FILES) task->files = fd_table_unshare(task->files);
  if (flags & CLONE_FS) {
    struct fs_context *shared = task->fs_context;
    task->fs_context = fs_context_copy(shared);
    fs_context_release(shared);
  }
  return 0;
}
