/* Round robin on one core. Every choice follows from guest time alone, so a run repeats exactly. */
#pragma once

#include "guest/kernel/time/clock.h"

#define TURN_NANOSECONDS NANOSECONDS_PER_MILLISECOND

struct scheduler {
  struct task *current;
  uint64_t turn_end; /* when the current task must give way */
  uint64_t next_host_poll;
  uint64_t last_ticket;
  int last_tid; /* of the task that last had the core */
  bool has_dead_tasks, said_only_signals_wake;
};

/* The task that is to run guest code now, with its signals delivered. NULL once the guest has ended. */
struct task *scheduler_pick(struct kernel *kernel);

/* How many instructions that task may run before something else is due; at least 1. */
uint64_t scheduler_budget(const struct kernel *kernel);

/* Ends the current task's turn. */
void scheduler_yield(struct kernel *kernel);
