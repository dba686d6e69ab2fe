/* Who runs next. Each task that can run is queued on one core (placement.h), and a core gives its tasks turns
 * in round robin. The host runs one core at a time, for a slice (slices.h). Every choice follows from guest
 * time alone, so a run repeats exactly.
 *
 * The end of a turn preempts a task. The end of a slice does not: the task keeps its core, and cannot tell.
 */
#pragma once

#include "guest/kernel/kernel.h"
#include "guest/kernel/task/slices.h"
#include "guest/kernel/time/clock.h"

#define TURN_NANOSECONDS NANOSECONDS_PER_MILLISECOND

/* A set of cores is a uint64_t. */
struct task_scheduling {
  uint64_t affinity;  /* the cores that it may use */
  uint64_t ticket;    /* its place in its core's queue */
  unsigned core;      /* on which it is queued, or last was */
  unsigned last_core; /* on which it last ran guest code, if `has_run` */
  bool queued, has_run;
  bool resets_on_fork; /* SCHED_RESET_ON_FORK */
  bool spinning;       /* it has yielded, so it waits for another task */
};

struct guest_core {
  struct task *current; /* whose turn it is, or NULL */
  uint64_t turn_end;
  uint64_t busy_nanoseconds;
  int last_tid; /* of the task that last ran guest code here */
};

struct scheduler {
  struct guest_core cores[KERNEL_MAX_CORES];
  unsigned core_count;
  struct slices slices;
  unsigned runnable;   /* how many tasks are queued */
  bool unsettled;      /* the queues are out of date */
  uint64_t next_alarm; /* no sleeping task wakes by itself before this */
  uint64_t next_host_poll;
  uint64_t last_ticket;
  struct {
    unsigned core;
    int tid;
  } entered; /* what the observer was last told */
  bool said_only_signals_wake;
};

void scheduler_start(struct scheduler *scheduler, unsigned core_count);

static inline uint64_t scheduler_all_cores(const struct scheduler *scheduler) {
  return UINT64_MAX >> (KERNEL_MAX_CORES - scheduler->core_count);
}

/* The task that is running, or that has trapped. */
static inline struct task *scheduler_current(const struct scheduler *scheduler) {
  return scheduler->cores[scheduler->slices.core].current;
}

/* The task that is to run guest code now, with its signals delivered. NULL once the guest has ended. */
struct task *scheduler_pick(struct kernel *kernel);

/* How many instructions that task may run before something else is due; at least 1. */
uint64_t scheduler_budget(const struct kernel *kernel);

/* Ends the current task's turn, and its core's slice. */
void scheduler_yield(struct kernel *kernel);

/* Makes a task runnable: a new one, or one that sleeps or was stopped. */
void scheduler_wake(struct task *task);

/* Puts a task to sleep until it is woken, or until its wait's alarm. */
void scheduler_sleep(struct task *task);

/* To be called when a task has died or stopped, or its affinity has changed. */
void scheduler_unsettle(struct kernel *kernel);
