#include "guest/kernel/signal/deliver.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/signal/core_dump.h"
#include "guest/kernel/signal/frame.h"
#include "guest/kernel/syscalls/strace.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/children.h"
#include "guest/kernel/task/exit.h"
#include "guest/kernel/task/groups.h"
#include "lib/error.h"

#include <inttypes.h>

static void end_guest_by_signal(struct task *task, const struct guest_siginfo *info, bool dumped) {
  struct kernel *kernel = task->kernel;
  const struct fault *fault = &task->signals.fault;
  char name[SIGNAL_NAME_SIZE], message[256];
  int length = snprintf(message, sizeof message, "the guest was killed by %s%s",
                        signal_name(info->signal, name), dumped ? " (core dumped)" : "");
  if (signal_is_fault(task, info)) {
    snprintf(message + length, sizeof message - length, ": %s 0x%" PRIx64 ", at PC 0x%" PRIx64, fault->what,
             fault->address, task->registers.pc);
    kernel->exit.has_fault = true;
    kernel->exit.undefined =
        info->signal == SIGILL && !user_read(task_space(task), task->registers.pc, &kernel->exit.instruction,
                                             sizeof kernel->exit.instruction);
    kernel->exit.fault = space_locate(task_space(task), task->registers.pc);
  }
  kernel_end(kernel, STATUS_SIGNALLED + info->signal, message);
}

static void die(struct task *task, const struct guest_siginfo *info) {
  bool dumped = core_dump_write(task, info->signal);
  if (task->process == task->kernel->first_process) end_guest_by_signal(task, info, dumped);
  exit_process(task->process, status_of_killed(info->signal) | (dumped ? STATUS_DUMPED_CORE : 0));
}

/* A terminal's signals do not stop a job that nobody would continue. */
static void stop(struct process *process, int signal) {
  if (signal == SIGSTOP || !groups_is_orphaned(process->kernel, process->group))
    children_stop(process, signal);
}

static void run_handler(struct task *task, const struct guest_siginfo *info) {
  struct guest_sigaction *action = &task->process->actions[info->signal];
  if (task->wait.retrying) syscall_interrupt(task, action->flags & GUEST_SA_RESTART);
  rseq_abort_section(task);

  uint64_t blocked = task->signals.blocked | action->mask;
  if (!(action->flags & GUEST_SA_NODEFER)) blocked |= SIGNAL_BIT(info->signal);
  if (frame_push(task, action, info)) {
    task->signals.has_saved_mask = false;
    signal_set_blocked(task, blocked);
    if (action->flags & GUEST_SA_RESETHAND) action->handler = GUEST_SIG_DFL;
    return;
  }
  /* SIGSEGV's own handler cannot run either, so the next round ends the process. */
  if (info->signal == SIGSEGV) action->handler = GUEST_SIG_DFL;
  signal_force(task, (struct fault){.signal = SIGSEGV,
                                    .code = SI_KERNEL,
                                    .address = task->registers.sp,
                                    .what = "no room for a signal frame below"});
}

static bool take_next(struct task *task, struct guest_siginfo *info) {
  if (!task->process->fatal.signal) return signal_dequeue(task, signal_deliverable(task), info);
  *info = task->process->fatal;
  return true;
}

void signal_deliver(struct task *task) {
  struct process *process = task->process;
  struct guest_siginfo info;
  while (!process->stopped && take_next(task, &info)) {
    if (task->kernel->config.strace) strace_signal(task, &info);
    switch (process->fatal.signal ? SIGNAL_KILLS : signal_effect_on(process, info.signal)) {
    case SIGNAL_IGNORED: break;
    case SIGNAL_HANDLED: run_handler(task, &info); break;
    case SIGNAL_STOPS: stop(process, info.signal); break;
    case SIGNAL_KILLS: die(task, &info); return;
    }
  }
  if (!task->wait.retrying) signal_restore_mask(task);
}
