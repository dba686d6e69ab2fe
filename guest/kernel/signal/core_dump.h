/* The file "core" that a process leaves in its working folder, for gdb, when a signal such as SIGSEGV kills
 * it. */
#pragma once

#include "guest/kernel/task/task.h"

/* False if the signal dumps no core, RLIMIT_CORE forbids one, or the file cannot be made. */
bool core_dump_write(struct task *task, int signal);
