/* Restartable sequences. glibc registers every thread, and reads its CPU number from the area. */
#pragma once

#include "lib/util.h"

struct task;

struct rseq_registration {
  uint64_t address; /* 0 if there is none */
  uint32_t length, signature;
  unsigned core; /* that the area names */
};

int rseq_register(struct task *task, struct rseq_registration registration);
int rseq_unregister(struct task *task, struct rseq_registration registration);

/* Tells a task that has moved where it now is. */
void rseq_update_core(struct task *task);

/* A task that is preempted, moved or signalled inside a critical section goes on at the section's abort
 * handler. */
void rseq_abort_section(struct task *task);
