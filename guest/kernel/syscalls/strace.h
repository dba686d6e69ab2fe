/* --strace: a line for each system call and signal, after the id of its task. */
#pragma once

#include "guest/kernel/task/task.h"

struct strace_call;

/* Around one attempt at the call in the task's registers. strace_end frees what strace_begin returned. */
struct strace_call *strace_begin(struct task *task);
void strace_end(struct strace_call *call, int64_t result, bool blocked);

void strace_signal(const struct task *task, const struct guest_siginfo *info);
