/* The arm64 signal frame, and the alternate stack that it may go on. */
#pragma once

#include "guest/kernel/signal/signal.h"

/* Saves the task's state on its stack and points it at the handler. False if the stack cannot be written. */
bool frame_push(struct task *task, const struct guest_sigaction *action, const struct guest_siginfo *info);

/* rt_sigreturn. A frame that is not valid brings SIGSEGV. */
void frame_pop(struct task *task);

/* sigaltstack's two halves. */
struct guest_stack frame_alternate_stack(const struct task *task);
int frame_set_alternate_stack(struct task *task, struct guest_stack stack);
