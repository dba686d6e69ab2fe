/* What happens when no task can run. */
#pragma once

struct kernel;

/* Jumps to the next deadline; or waits in real time, if the outside could wake a task before it; or ends a
 * deadlocked guest. It may return before a task can run. */
void idle_wait(struct kernel *kernel);
