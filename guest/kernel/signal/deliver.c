#include "guest/kernel/signal/deliver.h"

#include "guest/kernel/signal/frame.h"
#include "guest/kernel/syscalls/strace.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/children.h"
#include "guest/kernel/task/exit.h"
#include "lib/error.h"

#include <inttypes.h>

static void end_guest_by_signal(struct task *task, const struct guest_siginfo *info) {
  struct kernel *kernel = task->kernel;
  const struct fault *fault = &task->signals.fault;
  char name[SIGNAL_NAME_SIZE], message[256];
  int length =
      snprintf(message, sizeof message, "the guest was killed by %s", signal_name(info->signal, name));
  if (signal_is_fault(task, info)) {
    snprintf(message + length, sizeof message - length, ": %s 0x%" PRIx64 ", at PC 0x%" PRIx64, fault->what,
             fault->address, task->registers.pc);
    kernel->exit.has_fault = true;
    kernel->exit.fault = space_locate(task_space(task), task->registers.pc);
  }
  kernel_end(kernel, STATUS_SIGNALLED + info->signal, message);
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

void signal_deliver(struct task *task) {
  struct process *process = task->process;
  struct guest_siginfo info;
  while (!process->stopped && signal_dequeue(task, signal_deliverable(task), &info)) {
    if (task->kernel->config.strace) strace_signal(task, &info);
    switch (signal_effect_on(process, info.signal)) {
    case SIGNAL_IGNORED: break;
    case SIGNAL_HANDLED: run_handler(task, &info); break;
    case SIGNAL_STOPS: children_stop(process, info.signal); break;
    case SIGNAL_KILLS:
      if (process == task->kernel->first_process) end_guest_by_signal(task, &info);
      exit_process(process, status_of_killed(info.signal));
      return;
    }
  }
  if (!task->wait.retrying) signal_restore_mask(task);
}
