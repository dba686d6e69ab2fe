/* Resource limits. The first process inherits pcaxemu's own, so they are a run's input, as its environment
 * is. */
#pragma once

#include "lib/util.h"

enum {
  GUEST_RLIMIT_CPU,
  GUEST_RLIMIT_FSIZE,
  GUEST_RLIMIT_DATA,
  GUEST_RLIMIT_STACK,
  GUEST_RLIMIT_CORE,
  GUEST_RLIMIT_RSS,
  GUEST_RLIMIT_NPROC,
  GUEST_RLIMIT_NOFILE,
  GUEST_RLIMIT_MEMLOCK,
  GUEST_RLIMIT_AS,
  GUEST_RLIMIT_LOCKS,
  GUEST_RLIMIT_SIGPENDING,
  GUEST_RLIMIT_MSGQUEUE,
  GUEST_RLIMIT_NICE,
  GUEST_RLIMIT_RTPRIO,
  GUEST_RLIMIT_RTTIME,
  GUEST_RLIMITS
};

enum { MAX_DESCRIPTORS = 1 << 20 };                     /* as high as RLIMIT_NOFILE can go */
enum { MAX_TASKS = 32768, MAX_QUEUED_SIGNALS = 32768 }; /* whatever the limits say */

#define GUEST_RLIM_INFINITY UINT64_MAX

struct guest_rlimit {
  uint64_t soft, hard;
};

struct process;
struct task;

void limits_from_host(struct guest_rlimit limits[GUEST_RLIMITS]);
int limits_change(struct process *process, unsigned resource, struct guest_rlimit limit, bool privileged);

/* Tells the process's address space of its limits. They depend on its privileges too. */
void limits_apply_to_space(const struct process *process);

/* Whether RLIMIT_NPROC lets the process make a task. */
bool limits_allow_new_task(const struct process *process);

/* Signals a process that has reached RLIMIT_CPU. Returns the CPU time left until its next signal, or NEVER.
 */
uint64_t limits_enforce_cpu(struct process *process);

/* Whether a file may grow to this size: 0, or -EFBIG with SIGXFSZ raised. */
int limits_check_file_size(struct task *task, uint64_t size);
