/* Copies for pointer arguments that may be NULL, in which case they do nothing. They return 0 or -EFAULT. */
#pragma once

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/task/task.h"

static inline int optional_read(struct task *task, uint64_t address, void *buffer, size_t size) {
  return address ? user_read(task_space(task), address, buffer, size) : 0;
}

static inline int optional_write(struct task *task, uint64_t address, const void *buffer, size_t size) {
  return address ? user_write(task_space(task), address, buffer, size) : 0;
}
