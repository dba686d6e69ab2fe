/* New threads and processes: clone and clone3, on which fork, vfork and pthread_create rest. */
#pragma once

#include "guest/kernel/task/task.h"

struct clone_request {
  uint64_t flags; /* CLONE_ values, which are the same on every architecture */
  int exit_signal;
  uint64_t stack_pointer; /* 0 to keep the caller's */
  uint64_t tls, parent_tid_address, child_tid_address, pidfd_address;
};

/* Returns the new task's id. With CLONE_VFORK it blocks until the child has exited or called execve; the
 * request is not read again then. */
int64_t clone_task(struct task *parent, const struct clone_request *request);

/* unshare: gives the task its own copy of what it shares through these flags. */
int clone_unshare(struct task *task, uint64_t flags);
