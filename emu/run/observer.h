/* Passes what the kernel does on to the CPU, the machines and the other consumers, each on the right core. */
#pragma once

#include "emu/run/run.h"

struct kernel_observer observer_of(struct run *run);

/* What follows is this task's, on this core. The kernel's work so far stays with the core before. */
void observer_enter(struct run *run, unsigned core, int task_id);

/* Charges the running core for the kernel's work since the last time. */
void observer_charge(struct run *run);

/* The running core goes on in this address space. */
void observer_switch_space(struct run *run, struct address_space *space);
