/* Descriptors that name a process, and become readable when it has exited. */
#pragma once

#include "guest/kernel/task/task.h"

/* Returns a close-on-exec descriptor, or -EMFILE. `flags` may hold O_NONBLOCK. */
int pidfd_open_for(struct task *task, const struct process *process, int flags);

/* The id of the process, which may have gone; or -EBADF. */
int pidfd_pid(const struct task *task, int fd);

/* False for an open descriptor with O_NONBLOCK. */
bool pidfd_blocks(const struct task *task, int fd);

/* pidfd_getfd: the task's own descriptor for the file that the process has open as `wanted`. */
int pidfd_copy_descriptor(struct task *task, int fd, int wanted);
