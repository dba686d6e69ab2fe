/* Guest time: instructions retired at a fixed rate from a fixed date, with a jump when all tasks sleep.
 * Moments are nanoseconds on the monotonic clock, and saturate at NEVER. */
#pragma once

#include "guest/kernel/task/wait.h"

#define NANOSECONDS_PER_SECOND UINT64_C(1000000000)
#define NANOSECONDS_PER_MILLISECOND UINT64_C(1000000)
#define NANOSECONDS_PER_MICROSECOND UINT64_C(1000)
#define NANOSECONDS_PER_TICK (NANOSECONDS_PER_SECOND / 100) /* AT_CLKTCK */

/* The monotonic clock when the guest starts, and the real-time clock then: 2035-01-01 00:00:00 UTC. The date
 * is ahead of the files that the guest finds, or make and tar would take them to be from the future. */
#define CLOCK_START (1000 * NANOSECONDS_PER_SECOND)
#define CLOCK_START_DATE (2051222400 * NANOSECONDS_PER_SECOND)

enum {
  GUEST_CLOCK_REALTIME,
  GUEST_CLOCK_MONOTONIC,
  GUEST_CLOCK_PROCESS_CPUTIME,
  GUEST_CLOCK_THREAD_CPUTIME,
  GUEST_CLOCK_MONOTONIC_RAW,
  GUEST_CLOCK_REALTIME_COARSE,
  GUEST_CLOCK_MONOTONIC_COARSE,
  GUEST_CLOCK_BOOTTIME,
  GUEST_CLOCK_REALTIME_ALARM,
  GUEST_CLOCK_BOOTTIME_ALARM,
  GUEST_CLOCK_TAI = 11,
};

struct guest_timespec {
  int64_t seconds, nanoseconds;
};

struct guest_timeval {
  int64_t seconds, microseconds;
};

static inline uint64_t clock_add(uint64_t a, uint64_t b) { return a + b < a ? NEVER : a + b; }
static inline uint64_t clock_until(uint64_t moment, uint64_t now) { return moment > now ? moment - now : 0; }

uint64_t clock_monotonic(const struct kernel *kernel);
uint64_t clock_realtime(const struct kernel *kernel);

/* The monotonic moment at which a clock that is not a CPU-time clock reads `reading`. */
uint64_t clock_moment_of(int clock, uint64_t reading);

/* These return false for a negative or malformed time, which is EINVAL. */
bool clock_from_timespec(struct guest_timespec time, uint64_t *nanoseconds);
bool clock_from_timeval(struct guest_timeval time, uint64_t *nanoseconds);
struct guest_timespec clock_to_timespec(uint64_t nanoseconds);
struct guest_timeval clock_to_timeval(uint64_t nanoseconds);

/* A timespec in guest memory. They return 0, -EFAULT or -EINVAL. */
int clock_read_timespec(struct task *task, uint64_t address, uint64_t *nanoseconds);
int clock_write_timespec(struct task *task, uint64_t address, uint64_t nanoseconds);

/* What a clock id names: the passing of time, or the CPU time of one process or thread. */
struct clock {
  int id;
  int pid, tid; /* at most one is not 0 */
};

static inline bool clock_counts_cpu(struct clock clock) { return clock.pid || clock.tid; }

/* False if the id names no clock. */
bool clock_find(const struct task *task, int id, struct clock *clock);

/* Whether the task may sleep, or set a timer, on the clock: 0, -EOPNOTSUPP or -EPERM. */
int clock_check_timers(const struct task *task, struct clock clock);

bool clock_has_lost_owner(const struct kernel *kernel, struct clock clock);

/* The CPU time of a process or thread that has gone reads as 0. */
uint64_t clock_read(const struct kernel *kernel, struct clock clock);
