#include "guest/kernel/state.h"
#include "guest/kernel/task/children.h"

#include <stdlib.h>
#include <string.h>

#define STOP_SIGNALS (SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(SIGTSTP) | SIGNAL_BIT(SIGTTIN) | SIGNAL_BIT(SIGTTOU))
#define HARMLESS_SIGNALS \
  (SIGNAL_BIT(SIGCHLD) | SIGNAL_BIT(SIGCONT) | SIGNAL_BIT(SIGURG) | SIGNAL_BIT(SIGWINCH))
#define KNOWN_FLAGS                                                                       \
  (GUEST_SA_NOCLDSTOP | GUEST_SA_NOCLDWAIT | GUEST_SA_SIGINFO | GUEST_SA_EXPOSE_TAGBITS | \
   GUEST_SA_RESTORER | GUEST_SA_ONSTACK | GUEST_SA_RESTART | GUEST_SA_NODEFER | GUEST_SA_RESETHAND)

const char *signal_name(int signal, char buffer[SIGNAL_NAME_SIZE]) {
  const char *abbreviation = sigabbrev_np(signal);
  if (abbreviation) snprintf(buffer, SIGNAL_NAME_SIZE, "SIG%s", abbreviation);
  else snprintf(buffer, SIGNAL_NAME_SIZE, "signal %d", signal);
  return buffer;
}

enum signal_effect signal_effect_on(const struct process *process, int signal) {
  uint64_t handler = process->actions[signal].handler;
  if (handler == GUEST_SIG_IGN) return SIGNAL_IGNORED;
  if (handler != GUEST_SIG_DFL) return SIGNAL_HANDLED;
  if (SIGNAL_BIT(signal) & HARMLESS_SIGNALS) return SIGNAL_IGNORED;
  return SIGNAL_BIT(signal) & STOP_SIGNALS ? SIGNAL_STOPS : SIGNAL_KILLS;
}

static void discard_everywhere(struct process *process, uint64_t set) {
  signal_queue_discard(&process->pending, set);
  FOR_EACH_THREAD (thread, process) signal_queue_discard(&thread->signals.pending, set);
}

void signal_set_action(struct process *process, int signal, struct guest_sigaction action) {
  action.mask &= ~UNBLOCKABLE_SIGNALS;
  action.flags &= KNOWN_FLAGS; /* by which a program learns what the kernel supports */
  process->actions[signal] = action;
  if (signal_effect_on(process, signal) == SIGNAL_IGNORED) discard_everywhere(process, SIGNAL_BIT(signal));
}

void signal_copy_actions(struct process *process, const struct guest_sigaction *actions) {
  process->actions = xcalloc(SIGNAL_COUNT + 1, sizeof *actions);
  if (actions) memcpy(process->actions, actions, (SIGNAL_COUNT + 1) * sizeof *actions);
}

static bool shares_actions(const struct process *process) {
  FOR_EACH_PROCESS (other, process->kernel)
    if (other != process && other->actions == process->actions) return true;
  return false;
}

void signal_drop_actions(struct process *process) {
  if (!shares_actions(process)) free(process->actions);
  process->actions = NULL;
}

void signal_reset_handlers(struct process *process) {
  if (shares_actions(process)) signal_copy_actions(process, process->actions);
  for (int signal = 1; signal <= SIGNAL_COUNT; signal++) {
    bool ignored = process->actions[signal].handler == GUEST_SIG_IGN;
    process->actions[signal] = (struct guest_sigaction){.handler = ignored ? GUEST_SIG_IGN : GUEST_SIG_DFL};
  }
}

struct guest_siginfo signal_info_from(const struct task *sender, int signal, int code) {
  struct guest_siginfo info = {.signal = signal, .code = code};
  info.sender.pid = sender->process->pid;
  info.sender.uid = sender->process->credentials.user.real;
  return info;
}

static bool wants(const struct task *task, int signal) {
  return (~task->signals.blocked | task->signals.awaited) & SIGNAL_BIT(signal);
}

/* A handler runs in the oldest thread that wants the signal, as programs expect of their main thread.
 * A stop or a death is for whichever thread runs first. */
static void choose_thread(struct process *process, int signal) {
  FOR_EACH_THREAD (thread, process) {
    if (!wants(thread, signal)) continue;
    thread->signals.chosen = true;
    wait_wake_task(thread);
    if (signal_effect_on(process, signal) == SIGNAL_HANDLED) return;
  }
}

void signal_retarget(struct process *process, uint64_t set) {
  for (set &= process->pending.set; set; set &= set - 1) choose_thread(process, __builtin_ctzll(set) + 1);
}

/* What a signal does as it is sent, even if it is blocked or ignored. */
static void apply_job_control(struct process *process, int signal) {
  if (SIGNAL_BIT(signal) & STOP_SIGNALS) discard_everywhere(process, SIGNAL_BIT(SIGCONT));
  if (signal == SIGKILL) children_release(process);
  if (signal != SIGCONT) return;
  discard_everywhere(process, STOP_SIGNALS);
  if (process->stopped) children_continue(process);
}

bool signal_is_dropped(const struct process *process, const struct task *target, int signal) {
  if (signal_effect_on(process, signal) != SIGNAL_IGNORED) return false;
  FOR_EACH_THREAD (thread, process)
    if ((!target || thread == target) && thread->signals.blocked & SIGNAL_BIT(signal)) return false;
  return true;
}

uint64_t signal_count_queued(const struct process *process) {
  uint32_t user = process->credentials.user.real;
  uint64_t count = 0;
  FOR_EACH_TASK (task, process->kernel)
    if (task->process->credentials.user.real == user) count += task->signals.pending.count;
  FOR_EACH_PROCESS (each, process->kernel) {
    if (each->credentials.user.real != user) continue;
    count += each->pending.count;
    for (const struct timer *timer = each->timers; timer; timer = timer->next) count += timer->id >= 0;
  }
  return count;
}

/* A timer paid when it was made, and an ordinary signal from the kernel or from kill is never refused. */
static bool has_room(const struct process *process, const struct guest_siginfo *info) {
  if (info->signal < FIRST_REALTIME_SIGNAL && info->code >= 0) return true;
  if (info->code == SI_TIMER && timer_find(process, info->timer.id)) return true;
  return signal_count_queued(process) <
         min_u64(process->limits[GUEST_RLIMIT_SIGPENDING].soft, MAX_QUEUED_SIGNALS);
}

/* A signal that kills without a core dump does so as it is sent: no later one can outrun it. */
static bool kills_at_once(const struct process *process, const struct task *target, int signal) {
  if (process->stopped || SIGNAL_BIT(signal) & DUMPING_SIGNALS ||
      signal_effect_on(process, signal) != SIGNAL_KILLS)
    return false;
  FOR_EACH_THREAD (thread, process)
    if ((!target || thread == target) && !(thread->signals.blocked & SIGNAL_BIT(signal))) return true;
  return false;
}

static int send(struct process *process, struct task *target, const struct guest_siginfo *info) {
  int signal = info->signal;
  assert(signal >= 1 && signal <= SIGNAL_COUNT);
  if (process->zombie) return 0;
  apply_job_control(process, signal);
  if (signal_is_dropped(process, target, signal)) return 0;

  struct signal_queue *queue = target ? &target->signals.pending : &process->pending;
  bool is_pending = queue->set & SIGNAL_BIT(signal);
  if (is_pending && signal < FIRST_REALTIME_SIGNAL) return 0;
  if (has_room(process, info)) signal_queue_add(queue, info);
  else if (signal >= FIRST_REALTIME_SIGNAL && info->code != SI_USER) return -EAGAIN;
  else if (!is_pending)
    signal_queue_add(queue, &(struct guest_siginfo){.signal = signal}); /* with no sender */
  if (!process->fatal.signal && kills_at_once(process, target, signal)) process->fatal = *info;
  if (!target) choose_thread(process, signal);
  else if (wants(target, signal)) wait_wake_task(target);
  wait_wake(process->kernel, &process->pending);
  return 0;
}

int signal_send_to_process(struct process *process, const struct guest_siginfo *info) {
  return send(process, NULL, info);
}

int signal_send_through(struct task *thread, const struct guest_siginfo *info) {
  struct process *process = thread->process;
  int result = send(process, NULL, info), signal = info->signal;
  if (process->pending.set == SIGNAL_BIT(signal) && wants(thread, signal)) {
    FOR_EACH_THREAD (each, process) each->signals.chosen = each == thread;
    wait_wake_task(thread);
  }
  return result;
}

int signal_send_to_task(struct task *task, const struct guest_siginfo *info) {
  return send(task->process, info->signal == SIGKILL ? NULL : task, info);
}

void signal_raise(struct task *task, int signal) {
  struct guest_siginfo info = signal_info_from(task, signal, SI_USER);
  signal_send_to_task(task, &info);
}

void signal_force(struct task *task, struct fault fault) {
  struct guest_sigaction *action = &task->process->actions[fault.signal];
  if (task->signals.blocked & SIGNAL_BIT(fault.signal) || action->handler == GUEST_SIG_IGN) {
    action->handler = GUEST_SIG_DFL;
    task->signals.blocked &= ~SIGNAL_BIT(fault.signal);
  }
  task->signals.fault = fault;
  struct guest_siginfo info = {.signal = fault.signal, .code = fault.code};
  info.fault_address =
      action->flags & GUEST_SA_EXPOSE_TAGBITS ? fault.address : address_untagged(fault.address);
  signal_send_to_task(task, &info);
}

bool signal_is_fault(const struct task *task, const struct guest_siginfo *info) {
  return task->signals.fault.signal == info->signal && task->signals.fault.code == info->code;
}

uint64_t signal_pending(const struct task *task) {
  return task->signals.pending.set | task->process->pending.set;
}

static uint64_t fatal_among(const struct process *process, uint64_t set) {
  for (int signal = 1; signal <= SIGNAL_COUNT; signal++)
    if (signal_effect_on(process, signal) != SIGNAL_KILLS) set &= ~SIGNAL_BIT(signal);
  return set;
}

uint64_t signal_deliverable(const struct task *task) {
  const struct task_signals *signals = &task->signals;
  uint64_t set = signals->pending.set | (signals->chosen ? task->process->pending.set : 0);
  if (task->wait.retrying && task->wait.kind == WAIT_UNINTERRUPTIBLE) set = fatal_among(task->process, set);
  return set & ~signals->blocked;
}

bool signal_interrupts(const struct task *task) { return signal_deliverable(task) != 0; }

bool signal_dequeue(struct task *task, uint64_t wanted, struct guest_siginfo *info) {
  if (!signal_queue_take(&task->signals.pending, wanted, info) &&
      !signal_queue_take(&task->process->pending, wanted, info))
    return false;
  if (!task->process->pending.set) task->signals.chosen = false;
  if (info->code == SI_TIMER) timer_signal_taken(task->process, info->timer.id, info->timer.overruns);
  return true;
}

void signal_set_blocked(struct task *task, uint64_t set) {
  uint64_t before = task->signals.blocked;
  task->signals.blocked = set & ~UNBLOCKABLE_SIGNALS;
  if (task->process->pending.set & before & ~set) task->signals.chosen = true;
  signal_retarget(task->process, set & ~before);
}

void signal_block_during_call(struct task *task, uint64_t set) {
  if (!task->signals.has_saved_mask) task->signals.saved_mask = task->signals.blocked;
  task->signals.has_saved_mask = true;
  signal_set_blocked(task, set);
}

void signal_restore_mask(struct task *task) {
  if (!task->signals.has_saved_mask) return;
  task->signals.has_saved_mask = false;
  signal_set_blocked(task, task->signals.saved_mask);
}
