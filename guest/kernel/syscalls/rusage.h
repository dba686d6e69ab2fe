/* The guest's struct rusage, for getrusage and the wait calls. */
#pragma once

#include "guest/kernel/task/task.h"

/* Returns 0 or -EFAULT. */
int rusage_write(struct task *task, uint64_t address, struct usage usage);
