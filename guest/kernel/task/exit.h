/* The end of threads and processes. A task that has exited stays allocated until the scheduler next runs. */
#pragma once

#include "guest/kernel/task/task.h"

/* The last thread takes its process with it. */
void exit_thread(struct task *task, int wait_status);

/* Ends every thread, and leaves a zombie unless nobody will wait for it. The first process ends the guest. */
void exit_process(struct process *process, int wait_status);

/* Leaves `survivor` as its process's only thread, for execve. */
void exit_other_threads(struct task *survivor);

/* Lets the parent of a vfork go on. */
void exit_release_parent(struct process *process);

/* Frees every task and process, and tells nobody. */
void exit_everything(struct kernel *kernel);
