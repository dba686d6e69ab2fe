/* Reaching another process's memory. */
#pragma once

#include "guest/kernel/state.h"

/* The address space of a process or thread that the caller may inspect. Returns 0, -ESRCH or -EPERM. */
int remote_space_find(const struct task *caller, int id, struct address_space **space);
