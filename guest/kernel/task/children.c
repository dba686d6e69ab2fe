#include "guest/kernel/task/children.h"

#include "guest/kernel/state.h"
#include "guest/kernel/task/groups.h"

static struct guest_siginfo describe(const struct process *child, int signal) {
  int status = child->wait_status;
  struct guest_siginfo info = {.signal = signal};
  info.child.pid = child->pid;
  info.child.uid = child->credentials.user.real;
  info.child.user_ticks = child->usage.nanoseconds / NANOSECONDS_PER_TICK;
  if (status == STATUS_CONTINUED) {
    info.code = CLD_CONTINUED;
    info.child.status = SIGCONT;
  } else if (child->zombie && status & 0x7f) {
    info.code = status & STATUS_DUMPED_CORE ? CLD_DUMPED : CLD_KILLED;
    info.child.status = status & ~STATUS_DUMPED_CORE;
  } else {
    info.code = child->zombie ? CLD_EXITED : CLD_STOPPED;
    info.child.status = status_exit_code(status);
  }
  return info;
}

static void tell_parent(struct process *child, int wait_status) {
  struct process *parent = child->parent;
  child->wait_status = wait_status;
  child->has_news = true;
  if (!parent) return;
  wait_wake(child->kernel, &parent->children_usage);

  const struct guest_sigaction *action = &parent->actions[SIGCHLD];
  int signal = child->zombie ? child->exit_signal : SIGCHLD;
  if (!signal || signal > SIGNAL_COUNT || (signal == SIGCHLD && action->handler == GUEST_SIG_IGN)) return;
  if (!child->zombie && action->flags & GUEST_SA_NOCLDSTOP) return;
  struct guest_siginfo info = describe(child, signal);
  signal_send_to_process(parent, &info);
}

void children_stop(struct process *process, int signal) {
  process->stopped = true;
  FOR_EACH_THREAD (thread, process) wait_note_stop(thread);
  scheduler_unsettle(process->kernel);
  tell_parent(process, status_of_stopped(signal));
}

void children_release(struct process *process) {
  if (!process->stopped) return;
  process->stopped = false;
  FOR_EACH_THREAD (thread, process)
    if (!thread->wait.asleep) scheduler_wake(thread);
}

void children_continue(struct process *process) {
  children_release(process);
  tell_parent(process, STATUS_CONTINUED);
}

static bool will_be_waited_for(const struct process *zombie) {
  if (!zombie->parent) return false;
  const struct guest_sigaction *action = &zombie->parent->actions[SIGCHLD];
  return zombie->exit_signal != SIGCHLD ||
         (action->handler != GUEST_SIG_IGN && !(action->flags & GUEST_SA_NOCLDWAIT));
}

static void announce_exit(struct process *zombie, int wait_status) {
  wait_wake(zombie->kernel, &zombie->zombie);
  tell_parent(zombie, wait_status);
  if (!will_be_waited_for(zombie)) process_free(zombie);
}

static const struct task *parent_thread_of(const struct process *child) {
  if (child->parent_thread) return child->parent_thread;
  FOR_EACH_THREAD (thread, child->parent) return thread;
  return NULL;
}

static void send_parent_death_signal(struct process *child, const struct process *parent) {
  struct guest_siginfo info = {.signal = child->parent_death_signal, .code = SI_USER};
  info.sender.pid = parent->pid;
  info.sender.uid = parent->credentials.user.real;
  if (info.signal) signal_send_to_process(child, &info);
}

void children_leave_thread(const struct task *task) {
  FOR_EACH_PROCESS (child, task->kernel) {
    if (child->parent != task->process || parent_thread_of(child) != task) continue;
    child->parent_thread = NULL;
    send_parent_death_signal(child, task->process);
  }
}

void children_report_exit(struct process *process, int wait_status) {
  struct process *heir = process->parent;
  while (heir && !heir->subreaper) heir = heir->parent;
  for (struct process *child = process->kernel->processes, *next; child; child = next) {
    next = child->next;
    if (child->parent != process) continue;
    child->parent = heir;
    child->parent_thread = NULL;
    child->exit_signal = SIGCHLD;
    if (child->zombie) {
      announce_exit(child, child->wait_status);
      continue;
    }
    send_parent_death_signal(child, process);
    if (groups_controls(process, child)) groups_after_loss(process->kernel, child->group);
  }
  if (groups_controls(process->parent, process)) groups_after_loss(process->kernel, process->group);
  announce_exit(process, wait_status);
}

static bool matches(const struct process *child, struct child_filter filter) {
  if ((filter.pid && child->pid != filter.pid) || (filter.group && child->group != filter.group))
    return false;
  return filter.options & GUEST_WALL || (child->exit_signal != SIGCHLD) == !!(filter.options & GUEST_WCLONE);
}

static bool has_wanted_news(const struct process *child, uint32_t options) {
  if (!child->has_news) return false;
  if (child->zombie) return options & GUEST_WEXITED;
  if (child->wait_status == STATUS_CONTINUED) return options & GUEST_WCONTINUED;
  return child->stopped && options & GUEST_WSTOPPED;
}

static void add_usage(struct usage *sum, struct usage part) {
  sum->nanoseconds += part.nanoseconds;
  sum->page_faults += part.page_faults;
  sum->major_faults += part.major_faults;
  sum->voluntary_switches += part.voluntary_switches;
  sum->involuntary_switches += part.involuntary_switches;
  sum->peak_pages = max_u64(sum->peak_pages, part.peak_pages);
}

static int collect(struct process *child, uint32_t options, struct child_news *news) {
  int pid = child->pid;
  *news = (struct child_news){child->wait_status, describe(child, SIGCHLD), process_usage(child)};
  add_usage(&news->usage, child->children_usage);
  if (options & GUEST_WNOWAIT) return pid;
  child->has_news = false;
  if (child->zombie) {
    add_usage(&child->parent->children_usage, news->usage);
    process_free(child);
  }
  return pid;
}

int64_t children_wait(struct task *task, struct child_filter filter, struct child_news *news) {
  bool any = false;
  FOR_EACH_PROCESS (child, task->kernel) {
    if (child->parent != task->process || !matches(child, filter)) continue;
    if (filter.options & GUEST_WNOTHREAD && parent_thread_of(child) != task) continue;
    if (has_wanted_news(child, filter.options)) return collect(child, filter.options, news);
    any |= !child->zombie;
  }
  if (!any) return -ECHILD;
  if (filter.options & GUEST_WNOHANG) return 0;
  wait_on_channel(task, &task->process->children_usage);
  if (filter.pid) return wait_block(task, WAIT_RESTARTS, "process %d", filter.pid);
  return wait_block(task, WAIT_RESTARTS, "a child process");
}
