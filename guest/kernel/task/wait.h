/* Blocking, by restart. A handler that cannot finish says what could wake it and returns wait_block(...).
 * When the task wakes, the handler runs again from the top with the same arguments. Spurious wake-ups happen.
 *
 *   if (pipe_is_empty(pipe)) {
 *     wait_on_channel(task, pipe);            // the writer calls wait_wake(kernel, pipe)
 *     return wait_block(task, WAIT_RESTARTS, "data in pipe %d", fd);
 *   }
 *
 * Channels, wait_on_outside and wait_retry_at last for one attempt. The rest lasts until the call ends. */
#pragma once

#include "lib/util.h"

struct kernel;
struct task;

#define NEVER UINT64_MAX

/* More than a century away. Programs say "no timeout" this way, and a jump there would overflow the date. */
#define FARTHEST_MOMENT BIT(62)

/* What wait_block returns, to be passed up like an errno. The guest never sees it. */
enum { SYSCALL_BLOCKED = -512 };

/* What happens to a blocked call when a signal's handler is to run. A call with progress returns that. */
enum wait_kind {
  WAIT_RESTARTS,        /* starts afresh after a handler with SA_RESTART, else EINTR: read, accept, wait4 */
  WAIT_INTERRUPTS,      /* always EINTR: poll, sleeps */
  WAIT_ENDS_AT_STOP,    /* the same, and also after SIGSTOP and SIGCONT: sigtimedwait, semop, epoll */
  WAIT_ALWAYS_RESTARTS, /* never EINTR: taking a priority-inheriting lock */
  WAIT_UNINTERRUPTIBLE  /* the handler runs when the call is over: vfork */
};

struct wait {
  bool retrying;     /* this call has blocked before */
  bool was_stopped;  /* see wait_note_stop */
  uint64_t progress; /* for the handler: bytes moved so far; 0 when a call begins */
  uint64_t deadline; /* NEVER when a call begins */
  void *held;        /* see wait_hold */
  void (*release)(void *held);

  bool asleep, outside, for_signal;
  enum wait_kind kind;
  uint64_t retry_at;
  const void **channels;
  size_t channel_count, channel_capacity;
  char description[96];
};

/* The description completes "waits for ..." in the deadlock message. */
int64_t wait_block(struct task *task, enum wait_kind kind, const char *format, ...) PRINTF_LIKE(3);

/* A channel is any address. It is only compared, so its object may be freed while tasks wait on it. */
void wait_on_channel(struct task *task, const void *channel);
void wait_wake(struct kernel *kernel, const void *channel);
bool wait_is_on_channel(const struct task *task, const void *channel);

/* Something other than the guest could end this wait, so an idle guest waits in real time and is not
 * deadlocked. */
void wait_on_outside(struct task *task);

/* Blocks in a call whose purpose is to wait for a signal, which for the first process the host may send. */
int64_t wait_for_signal(struct task *task);

/* The call's timeout, counted from the first time that this is asked. True once it has passed. */
bool wait_timed_out(struct task *task, uint64_t nanoseconds);

/* The same for a moment on the monotonic clock. */
bool wait_reached(struct task *task, uint64_t deadline);

/* Tries again at this moment at the latest, as for a timerfd's next expiry. */
void wait_retry_at(struct task *task, uint64_t moment);

/* Keeps one object in wait.held across attempts, and releases it when the call ends or the task dies. */
void wait_hold(struct task *task, void *object, void (*release)(void *held));

void wait_wake_task(struct task *task);

/* The task's process has stopped. A call of kind WAIT_ENDS_AT_STOP will not block again. */
void wait_note_stop(struct task *task);

/* When a sleeping task wakes by itself, or NEVER. */
static inline uint64_t wait_alarm(const struct wait *wait) { return min_u64(wait->deadline, wait->retry_at); }

/* For the dispatcher: forget what one attempt waited for, or everything about the call. */
void wait_begin_attempt(struct task *task);
void wait_end_call(struct task *task);
