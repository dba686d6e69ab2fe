#include "guest/kernel/task/exit.h"

#include "guest/kernel/exec/linker.h"
#include "guest/kernel/files.h"
#include "guest/kernel/ipc/semaphores.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/children.h"

static void retire(struct task *task) {
  wait_end_call(task);
  files_leave(task);
  signal_queue_discard(&task->signals.pending, UINT64_MAX);
  task->process->thread_count--;
  task->process = NULL;
  task->dead = true;
  scheduler_unsettle(task->kernel);
}

static void release_parent(struct task *task) {
  if (!task->holds_parent) return;
  task->holds_parent = false;
  wait_wake(task->kernel, &task->holds_parent);
}

static void end_thread(struct task *task) {
  futex_release_task(task);
  release_parent(task);
  retire(task);
}

static void release_resources(struct process *process) {
  timer_remove_from(process, TIMER_PROFILE);
  signal_queue_discard(&process->pending, UINT64_MAX);
  if (process->space) space_release(process->space);
  process->space = NULL;
}

void exit_release_parent(struct process *process) {
  FOR_EACH_THREAD (thread, process) release_parent(thread);
}

void exit_process(struct process *process, int wait_status) {
  struct kernel *kernel = process->kernel;
  FOR_EACH_THREAD (thread, process) end_thread(thread);
  linker_note_exit(process, wait_status);
  process->zombie = true;
  process->stopped = false;
  if (process == kernel->first_process) {
    kernel_end(kernel, status_exit_code(wait_status), "");
    return; /* its memory stays for the report to look at, and its teardown is no part of the run */
  }
  process->usage = process_usage(process);
  release_resources(process);
  semaphores_undo(process);
  children_report_exit(process, wait_status);
}

void exit_thread(struct task *task, int wait_status) {
  struct process *process = task->process;
  if (process->thread_count == 1) {
    exit_process(process, wait_status);
    return;
  }
  children_leave_thread(task);
  end_thread(task);
  signal_retarget(process, UINT64_MAX);
}

void exit_other_threads(struct task *survivor) {
  FOR_EACH_THREAD (thread, survivor->process) {
    if (thread == survivor) continue;
    children_leave_thread(thread);
    end_thread(thread);
  }
  survivor->signals.chosen = true;
}

void exit_everything(struct kernel *kernel) {
  FOR_EACH_TASK (task, kernel) retire(task);
  FOR_EACH_PROCESS (process, kernel) release_resources(process);
  while (kernel->tasks) task_free(kernel->tasks);
  while (kernel->processes) process_free(kernel->processes);
}
