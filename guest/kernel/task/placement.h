/* Which core each task is queued on. */
#pragma once

#include "guest/kernel/task/task.h"

/* Takes tasks that cannot run off their cores, gives a core to each that has none, and evens the queues out.
 * Returns the set of cores that then have a task, and counts the tasks. */
uint64_t placement_settle(struct kernel *kernel, unsigned *runnable);

static inline bool placement_is_on(const struct task *task, unsigned core) {
  return !task->dead && task->scheduling.queued && task->scheduling.core == core;
}

/* sched_setaffinity. Cores that do not exist are left out; -EINVAL if that leaves none. */
int placement_set_affinity(struct task *task, uint64_t cores);
