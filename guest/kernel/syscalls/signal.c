/* Handlers: signals. */
#include "guest/kernel/signal/frame.h"
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/pidfd.h"

static bool is_signal(int signal) { return signal >= 1 && signal <= SIGNAL_COUNT; }

static int read_set(struct task *task, uint64_t address, uint64_t size, uint64_t *set) {
  return size == sizeof *set ? user_read(task_space(task), address, set, sizeof *set) : -EINVAL;
}

SYSCALL_HANDLER(sys_rt_sigaction) {
  int signal = arg[0];
  struct guest_sigaction action;
  if (arg[3] != sizeof action.mask) return -EINVAL;
  if (optional_read(task, arg[1], &action, sizeof action)) return -EFAULT;
  if (!is_signal(signal) || (arg[1] && SIGNAL_BIT(signal) & UNBLOCKABLE_SIGNALS)) return -EINVAL;
  struct guest_sigaction old = task->process->actions[signal];
  if (arg[1]) signal_set_action(task->process, signal, action);
  return optional_write(task, arg[2], &old, sizeof old);
}

SYSCALL_HANDLER(sys_rt_sigprocmask) {
  uint64_t old = task->signals.blocked, set;
  if (arg[3] != sizeof set) return -EINVAL;
  if (arg[1]) {
    if (user_read(task_space(task), arg[1], &set, sizeof set)) return -EFAULT;
    switch ((int)arg[0]) {
    case SIG_BLOCK: signal_set_blocked(task, old | set); break;
    case SIG_UNBLOCK: signal_set_blocked(task, old & ~set); break;
    case SIG_SETMASK: signal_set_blocked(task, set); break;
    default: return -EINVAL;
    }
  }
  return optional_write(task, arg[2], &old, sizeof old);
}

SYSCALL_HANDLER(sys_rt_sigpending) {
  uint64_t set = signal_pending(task) & task->signals.blocked;
  return arg[1] > sizeof set ? -EINVAL : user_write(task_space(task), arg[0], &set, arg[1]);
}

SYSCALL_HANDLER(sys_rt_sigsuspend) {
  uint64_t set;
  int result = read_set(task, arg[0], arg[1], &set);
  if (result) return result;
  signal_block_during_call(task, set);
  return wait_for_signal(task);
}

SYSCALL_HANDLER(sys_rt_sigtimedwait) {
  uint64_t set, timeout = NEVER;
  int result = read_set(task, arg[0], arg[3], &set)
                   ?: arg[2] ? clock_read_timespec(task, arg[2], &timeout)
                             : 0;
  if (result) return result;
  task->signals.awaited = set & ~UNBLOCKABLE_SIGNALS;
  struct guest_siginfo info;
  if (signal_dequeue(task, task->signals.awaited, &info))
    return optional_write(task, arg[1], &info, sizeof info) ?: info.signal;
  if (!task->wait.was_stopped && wait_timed_out(task, timeout)) return -EAGAIN;
  task->wait.for_signal = true;
  return wait_block(task, WAIT_ENDS_AT_STOP, "a signal");
}

SYSCALL_HANDLER(sys_sigaltstack) {
  struct guest_stack stack, old = frame_alternate_stack(task);
  int result = arg[0] ? user_read(task_space(task), arg[0], &stack, sizeof stack)
                            ?: frame_set_alternate_stack(task, stack)
                      : 0;
  return result ?: optional_write(task, arg[1], &old, sizeof old);
}

SYSCALL_HANDLER(sys_rt_sigreturn) {
  frame_pop(task);
  return task->registers.x[0];
}

static int check_sending(const struct task *sender, const struct process *process,
                         const struct guest_siginfo *info) {
  if (!process) return -ESRCH;
  if (info->signal && !is_signal(info->signal)) return -EINVAL;
  if (!credentials_may_signal(&sender->process->credentials, &process->credentials) &&
      !(info->signal == SIGCONT && process->session == sender->process->session))
    return -EPERM;
  return 0;
}

/* Sends to `thread`, or with NULL to the process. Signal 0 only asks whether that would be allowed. */
static int send_checked(const struct task *sender, struct process *process, struct task *thread,
                        const struct guest_siginfo *info) {
  int refusal = check_sending(sender, process, info);
  if (refusal || !info->signal) return refusal;
  return thread ? signal_send_to_task(thread, info) : signal_send_to_process(process, info);
}

/* Any of a process's threads names it. */
static int send_to_process(const struct task *sender, int id, const struct guest_siginfo *info) {
  struct task *thread = task_find(sender->kernel, id);
  if (!thread || id == thread->process->pid)
    return send_checked(sender, process_find(sender->kernel, id), NULL, info);
  int refusal = check_sending(sender, thread->process, info);
  return refusal || !info->signal ? refusal : signal_send_through(thread, info);
}

enum { EVERY_OTHER_PROCESS = -1 };

/* It succeeds if any member could be signalled. */
static int send_to_group(const struct task *sender, int64_t group, const struct guest_siginfo *info) {
  bool to_all = group == EVERY_OTHER_PROCESS;
  int result = -ESRCH;
  FOR_EACH_PROCESS (process, sender->kernel) {
    if (to_all ? process == sender->process : process->group != group) continue;
    int sent = send_checked(sender, process, NULL, info);
    if (result) result = to_all && sent == -EPERM ? 0 : sent;
  }
  return result;
}

/* A `pid` of 0 stands for any process. */
static int send_to_thread(const struct task *sender, int pid, int tid, const struct guest_siginfo *info) {
  if (tid <= 0) return -EINVAL;
  struct task *thread = task_find(sender->kernel, tid);
  struct process *process = thread ? thread->process : process_find(sender->kernel, tid);
  if (!process || (pid && process->pid != pid)) return -ESRCH;
  /* A first thread that has exited keeps its id until the process is waited for, and takes no signal. */
  return send_checked(sender, process, thread,
                      thread || !is_signal(info->signal) ? info : &(struct guest_siginfo){0});
}

/* The parents that getppid names outside the guest exist, but no signal reaches them. */
static int send_outside(int signal) { return !signal ? 0 : is_signal(signal) ? -EPERM : -EINVAL; }

SYSCALL_HANDLER(sys_kill) {
  int64_t pid = (int)arg[0], group = pid ? -pid : task->process->group;
  struct guest_siginfo info = signal_info_from(task, arg[1], SI_USER);
  if (pid == task->kernel->outside_pid || pid == INIT_PID) return send_outside(info.signal);
  if (pid > 0) return send_to_process(task, pid, &info);
  return send_to_group(task, pid == -1 ? EVERY_OTHER_PROCESS : group, &info);
}

SYSCALL_HANDLER(sys_tkill) {
  struct guest_siginfo info = signal_info_from(task, arg[1], SI_TKILL);
  return send_to_thread(task, 0, arg[0], &info);
}

SYSCALL_HANDLER(sys_tgkill) {
  struct guest_siginfo info = signal_info_from(task, arg[2], SI_TKILL);
  return (int)arg[0] <= 0 ? -EINVAL : send_to_thread(task, arg[0], arg[1], &info);
}

#define SIGNAL_IN_INFO INT64_MAX
enum { KEPT_INFO_BYTES = 48 };

static bool has_known_code(const struct guest_siginfo *info) {
  enum { USUAL_LAST_CODE = 6 };
  static const int last_codes[SIGNAL_COUNT + 1] = {
      [SIGILL] = 11, [SIGFPE] = 15, [SIGSEGV] = 10, [SIGBUS] = 5, [SIGSYS] = 2};
  int last = is_signal(info->signal) && last_codes[info->signal] ? last_codes[info->signal] : USUAL_LAST_CODE;
  return (info->code >= SI_DETHREAD && info->code <= last) || info->code == SI_KERNEL ||
         info->code == SI_ASYNCNL;
}

/* Linux keeps only the start of a siginfo. With a code that it does not know, the rest might matter. */
static int check_lost_bytes(struct task *task, uint64_t address) {
  uint8_t rest[sizeof(struct guest_siginfo) - KEPT_INFO_BYTES];
  if (user_read(task_space(task), address + KEPT_INFO_BYTES, rest, sizeof rest)) return -EFAULT;
  for (size_t i = 0; i < sizeof rest; i++)
    if (rest[i]) return -E2BIG;
  return 0;
}

/* A task may pass itself off as the kernel, or as kill, only to itself. */
static int read_info(struct task *task, uint64_t address, int64_t signal, int target,
                     struct guest_siginfo *info) {
  *info = (struct guest_siginfo){0};
  if (user_read(task_space(task), address, info, KEPT_INFO_BYTES)) return -EFAULT;
  if (signal != SIGNAL_IN_INFO) info->signal = signal;
  int error = has_known_code(info) ? 0 : check_lost_bytes(task, address);
  if (error) return error;
  return (info->code >= 0 || info->code == SI_TKILL) && target != task->tid ? -EPERM : 0;
}

SYSCALL_HANDLER(sys_rt_sigqueueinfo) {
  struct guest_siginfo info;
  int pid = arg[0];
  return read_info(task, arg[2], (int)arg[1], pid, &info) ?: send_to_process(task, pid, &info);
}

SYSCALL_HANDLER(sys_rt_tgsigqueueinfo) {
  struct guest_siginfo info;
  if ((int)arg[0] <= 0 || (int)arg[1] <= 0) return -EINVAL;
  return read_info(task, arg[3], (int)arg[2], arg[1], &info) ?: send_to_thread(task, arg[0], arg[1], &info);
}

SYSCALL_HANDLER(sys_pidfd_send_signal) {
  enum { TO_THREAD = 1, TO_PROCESS = 2, TO_GROUP = 4 };
  uint32_t scope = (uint32_t)arg[3] ?: TO_PROCESS;
  if (scope != TO_THREAD && scope != TO_PROCESS && scope != TO_GROUP) return -EINVAL;
  int pid = pidfd_pid(task, arg[0]);
  if (pid < 0) return pid;
  struct guest_siginfo info = signal_info_from(task, arg[1], scope == TO_THREAD ? SI_TKILL : SI_USER);
  int error = arg[2] ? read_info(task, arg[2], SIGNAL_IN_INFO, scope == TO_GROUP ? 0 : pid, &info) : 0;
  if ((!error || error == -EPERM) && info.signal != (int)arg[1]) return -EINVAL;
  if (error) return error;
  if (scope == TO_GROUP) return send_to_group(task, pid, &info);
  return scope == TO_THREAD ? send_to_thread(task, pid, pid, &info)
                            : send_checked(task, process_find(task->kernel, pid), NULL, &info);
}
