/* Handlers: the options of a process or a thread. */
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/prctl.h>
#include <linux/securebits.h>

enum { DEFAULT_TIMER_SLACK = 50000 };

static int set_name(struct task *task, uint64_t address) {
  char name[TASK_NAME_SIZE] = "";
  if (user_read_string(task_space(task), address, name, sizeof name - 1) == -EFAULT) return -EFAULT;
  task_set_name(task, name);
  return 0;
}

static int write_int(struct task *task, uint64_t address, int32_t value) {
  return user_write(task_space(task), address, &value, sizeof value);
}

/* The other bits are for memory tagging, which the processor lacks. */
static int control_tags(struct task *task, uint64_t control) {
  if (control & ~PR_TAGGED_ADDR_ENABLE) return -EINVAL;
  task->accepts_tags = control;
  space_accept_tags(task_space(task), task->accepts_tags);
  return 0;
}

/* The newer options refuse anything but zero in the arguments that they do not use. */
static bool has_stray_argument(int option, const uint64_t arg[6]) {
  switch (option) {
  case PR_GET_NO_NEW_PRIVS:
  case PR_GET_THP_DISABLE:
  case PR_GET_TAGGED_ADDR_CTRL: return arg[1] || arg[2] || arg[3] || arg[4];
  case PR_SET_NO_NEW_PRIVS:
  case PR_SET_THP_DISABLE:
  case PR_SET_TAGGED_ADDR_CTRL: return arg[2] || arg[3] || arg[4];
  default: return false;
  }
}

SYSCALL_HANDLER(sys_prctl) {
  struct process *process = task->process;
  uint64_t value = arg[1];
  if (has_stray_argument(arg[0], arg)) return -EINVAL;
  switch ((int)arg[0]) {
  case PR_GET_NAME: return user_write(task_space(task), value, task->name, sizeof task->name);
  case PR_GET_PDEATHSIG: return write_int(task, value, process->parent_death_signal);
  case PR_GET_CHILD_SUBREAPER: return write_int(task, value, process->subreaper);
  case PR_GET_DUMPABLE: return !process->undumpable;
  case PR_GET_NO_NEW_PRIVS: return process->no_new_privileges;
  case PR_GET_KEEPCAPS: return process->credentials.keeps_capabilities;
  case PR_GET_TID_ADDRESS: return user_write(task_space(task), value, &task->clear_tid_address, sizeof value);
  case PR_CAPBSET_READ: return value < CAPABILITIES ? 1 : -EINVAL;
  case PR_GET_TAGGED_ADDR_CTRL: return task->accepts_tags ? PR_TAGGED_ADDR_ENABLE : 0;
  case PR_GET_THP_DISABLE: return space_huge_pages_disabled(process->space);
  case PR_GET_TIMERSLACK: return task->timer_slack ?: DEFAULT_TIMER_SLACK;
  case PR_GET_TIMING: return PR_TIMING_STATISTICAL;
  case PR_GET_SECUREBITS: return process->credentials.keeps_capabilities ? SECBIT_KEEP_CAPS : 0;
  case PR_SET_TIMING: return value == PR_TIMING_STATISTICAL ? 0 : -EINVAL;
  case PR_SET_TAGGED_ADDR_CTRL: return control_tags(task, value);
  case PR_SET_THP_DISABLE: space_disable_huge_pages(process->space, value); return 0;
  case PR_SET_TIMERSLACK: task->timer_slack = value ?: task->inherited_timer_slack; return 0;
  case PR_SET_NAME: return set_name(task, value);
  case PR_SET_CHILD_SUBREAPER: process->subreaper = value; return 0;
  case PR_SET_PDEATHSIG:
    if (value > SIGNAL_COUNT) return -EINVAL;
    process->parent_death_signal = value;
    return 0;
  case PR_SET_DUMPABLE:
    if (value > 1) return -EINVAL;
    process->undumpable = !value;
    return 0;
  case PR_SET_KEEPCAPS:
    if (value > 1) return -EINVAL;
    process->credentials.keeps_capabilities = value;
    return 0;
  case PR_SET_NO_NEW_PRIVS:
    if (value != 1) return -EINVAL;
    process->no_new_privileges = true;
    return 0;
  default: return -EINVAL;
  }
}
