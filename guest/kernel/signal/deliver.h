/* What a task does about its signals on the way back to guest code. */
#pragma once

struct task;

/* Sets up handlers, or stops or ends the process, until no signal is left to act on. */
void signal_deliver(struct task *task);
