#include "guest/kernel/task/groups.h"

#include "guest/kernel/state.h"

static const struct process *find_member(const struct kernel *kernel, int group) {
  FOR_EACH_PROCESS (process, kernel)
    if (process->group == group) return process;
  return NULL;
}

int groups_set_group(struct process *caller, int pid, int group) {
  struct kernel *kernel = caller->kernel;
  struct process *target = pid ? process_find(kernel, pid) : caller;
  if ((group ?: pid) < 0 || (!target && task_find(kernel, pid))) return -EINVAL;
  if (!target || (target != caller && target->parent != caller)) return -ESRCH;
  if (target->session != caller->session || target->session == target->pid) return -EPERM;
  if (target != caller && target->has_execed) return -EACCES;
  if (!group) group = target->pid;
  /* The process outside keeps its group alive. */
  const struct process *member = find_member(kernel, group);
  int session = member ? member->session : group == kernel->outside_pid ? group : 0;
  if (group != target->pid && session != caller->session) return -EPERM;
  target->group = group;
  return 0;
}

int groups_new_session(struct process *process) {
  if (find_member(process->kernel, process->pid)) return -EPERM;
  return process->group = process->session = process->pid;
}

bool groups_controls(const struct process *parent, const struct process *child) {
  return parent && parent->group != child->group && parent->session == child->session;
}

/* The process outside stands for the user's shell, which controls its own group and the first process's. */
bool groups_is_orphaned(const struct kernel *kernel, int group) {
  if (group == kernel->outside_pid) return false;
  FOR_EACH_PROCESS (member, kernel) {
    if (member->group != group || member->zombie) continue;
    if (member == kernel->first_process ? member->session == kernel->outside_pid
                                        : groups_controls(member->parent, member))
      return false;
  }
  return true;
}

static void signal_group(struct kernel *kernel, int group, int signal) {
  FOR_EACH_PROCESS (member, kernel)
    if (member->group == group)
      signal_send_to_process(member, &(struct guest_siginfo){.signal = signal, .code = SI_KERNEL});
}

void groups_after_loss(struct kernel *kernel, int group) {
  bool any_stopped = false;
  FOR_EACH_PROCESS (member, kernel) any_stopped |= member->group == group && member->stopped;
  if (!any_stopped || !groups_is_orphaned(kernel, group)) return;
  signal_group(kernel, group, SIGHUP);
  signal_group(kernel, group, SIGCONT);
}
