/* Descriptors that name a process, and become readable when it has exited. */
#pragma once

#include "guest/kernel/task/task.h"

/* Returns a close-on-exec descriptor, or -EMFILE. `flags` may hold O_NONBLOCK. */
int pidfd_open_for(struct task *task, const struct process *process, int flags);

/* The id of the process, which may have gone; or -EBADF. */
int pidfd_pid(const struct task *task, int fd);
