/* Timers that send signals: the three of setitimer, and those of timer_create. */
#pragma once

#include "guest/kernel/time/clock.h"

struct process;

/* setitimer's timers have ids below 0, where the guest cannot name them. */
enum { TIMER_REAL = -1, TIMER_VIRTUAL = -2, TIMER_PROFILE = -3 };

/* So have those that end a sleep on a CPU-time clock. Such a timer wakes itself as a channel. */
enum { TIMER_SLEEP = -4 };

struct timer {
  struct timer *next;
  struct process *process;
  int id;
  struct clock clock;
  uint64_t expiry; /* a reading of that clock, or NEVER */
  uint64_t interval;
  int signal; /* 0 for none */
  int tid;    /* the thread to signal, or 0 for the process */
  uint64_t value;
  int overruns;
};

struct timer_setting {
  uint64_t interval, value; /* a value of 0 disarms */
};

/* A struct itimerspec in guest memory. They return 0, -EFAULT or -EINVAL. */
int timer_read_setting(struct task *task, uint64_t address, struct timer_setting *setting);
int timer_write_setting(struct task *task, uint64_t address, struct timer_setting setting);

struct timer *timer_find(const struct process *process, int id);

/* An id for a new POSIX timer, or -1 if RLIMIT_SIGPENDING allows no more. */
int timer_unused_id(struct process *process);

/* Adds a disarmed copy of `model` to the process. */
struct timer *timer_add(struct process *process, struct timer model);
void timer_remove(struct timer *timer);

/* Removes the timers whose ids are at least `lowest_id`. */
void timer_remove_from(struct process *process, int lowest_id);

struct timer_setting timer_get(const struct kernel *kernel, const struct timer *timer);
void timer_set(struct kernel *kernel, struct timer *timer, struct timer_setting setting, bool absolute);

/* Sends the signals that are due, those of RLIMIT_CPU too, and sets kernel.next_timer. */
void timer_expire_all(struct kernel *kernel);

/* A timer's signal has been taken, with the count that timer_getoverrun should now give. */
void timer_signal_taken(struct process *process, int id, int overruns);

/* The next moment at which a timer would disturb a guest whose tasks all sleep, or NEVER. */
uint64_t timer_next_while_idle(const struct kernel *kernel);
