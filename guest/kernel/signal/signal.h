/* Sending, queueing and taking signals. Signal numbers, si_code values and errno values are Linux's generic
 * ones on arm64 and on every supported host, so the host's names serve for them. Layouts are the guest's. */
#pragma once

#include "guest/kernel/signal/queue.h"

#include <errno.h>
#include <signal.h>

_Static_assert(SIGBUS == 7 && SIGCHLD == 17 && SIGSYS == 31 && EAGAIN == 11 && ENOSYS == 38 &&
                   ETIMEDOUT == 110,
               "the host must number signals and errors as arm64 does");

struct kernel;
struct process;
struct task;

enum { SIGNAL_COUNT = 64, FIRST_REALTIME_SIGNAL = 32 };
enum { GUEST_SIG_DFL, GUEST_SIG_IGN };
enum {
  GUEST_SA_NOCLDSTOP = 1,
  GUEST_SA_NOCLDWAIT = 2,
  GUEST_SA_SIGINFO = 4,
  GUEST_SA_EXPOSE_TAGBITS = 0x800,
  GUEST_SA_RESTORER = 0x04000000,
  GUEST_SA_ONSTACK = 0x08000000,
  GUEST_SA_RESTART = 0x10000000,
  GUEST_SA_NODEFER = 0x40000000,
};
#define GUEST_SA_RESETHAND UINT64_C(0x80000000)

#define UNBLOCKABLE_SIGNALS (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP))
#define DUMPING_SIGNALS                                                                   \
  (SIGNAL_BIT(SIGQUIT) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGABRT) | \
   SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGXCPU) |  \
   SIGNAL_BIT(SIGXFSZ) | SIGNAL_BIT(SIGSYS))

struct guest_sigaction {
  uint64_t handler, flags, restorer, mask;
};

struct guest_stack {
  uint64_t base;
  uint32_t flags, padding;
  uint64_t size;
};

struct fault {
  int signal, code;
  uint64_t address;  /* with its tag */
  uint64_t syndrome; /* ESR_EL1, or 0 */
  const char *what;  /* for the user, to be followed by the address */
};

struct task_signals {
  uint64_t blocked;
  uint64_t awaited; /* by sigtimedwait */
  bool chosen;      /* to take the signals that are pending for its process */
  struct signal_queue pending;
  bool has_saved_mask; /* see signal_block_during_call */
  uint64_t saved_mask;
  struct guest_stack alternate_stack;
  struct fault fault; /* the latest */
};

/* A signal that `sender` sends with kill (SI_USER) or tgkill (SI_TKILL). */
struct guest_siginfo signal_info_from(const struct task *sender, int signal, int code);

/* They return 0, or -EAGAIN if too many are queued. No task dies before the scheduler next runs. */
int signal_send_to_process(struct process *process, const struct guest_siginfo *info);
int signal_send_to_task(struct task *task, const struct guest_siginfo *info);

/* The same for a signal to the thread's process, which that thread takes if it wants it and no other is
 * pending. */
int signal_send_through(struct task *thread, const struct guest_siginfo *info);

/* A signal that a task brings on itself in a system call, such as SIGPIPE. */
void signal_raise(struct task *task, int signal);

/* A fault's signal, which kills the process if it is blocked or ignored. */
void signal_force(struct task *task, struct fault fault);

/* Whether a signal is that of the task's latest fault. */
bool signal_is_fault(const struct task *task, const struct guest_siginfo *info);

/* The signals that are pending for the task or its process, blocked or not. Whenever one is added, the
 * channel &process->pending is woken, for signalfd. */
uint64_t signal_pending(const struct task *task);

/* Takes the first pending signal among `wanted`. False if there is none. */
bool signal_dequeue(struct task *task, uint64_t wanted, struct guest_siginfo *info);

/* The pending signals that the task should act on now. */
uint64_t signal_deliverable(const struct task *task);

/* Finds other threads for those of `set` that are pending for the process. */
void signal_retarget(struct process *process, uint64_t set);

/* Whether the current call would be interrupted if it blocked now. */
bool signal_interrupts(const struct task *task);

void signal_set_blocked(struct task *task, uint64_t set);

/* The mask of ppoll, pselect, epoll_pwait and sigsuspend; it may be set at every attempt. The old mask comes
 * back when the call ends, or after the handler that interrupts it. */
void signal_block_during_call(struct task *task, uint64_t set);
void signal_restore_mask(struct task *task);

enum signal_effect { SIGNAL_IGNORED, SIGNAL_HANDLED, SIGNAL_STOPS, SIGNAL_KILLS };
enum signal_effect signal_effect_on(const struct process *process, int signal);

/* Whether a signal sent now to `target`, or with NULL to the process, would vanish. An ignored signal is kept
 * while it is blocked, since its action may change first. */
bool signal_is_dropped(const struct process *process, const struct task *target, int signal);

/* What RLIMIT_SIGPENDING bounds: the queued signals and POSIX timers of the processes of this one's user. */
uint64_t signal_count_queued(const struct process *process);

void signal_set_action(struct process *process, int signal, struct guest_sigaction action);

/* Gives a process with no actions a copy of these, or with NULL the default ones. */
void signal_copy_actions(struct process *process, const struct guest_sigaction *actions);

/* Frees its actions, unless another process shares them through CLONE_SIGHAND. */
void signal_drop_actions(struct process *process);

/* Handlers become the default action, and are no longer shared, as across execve. */
void signal_reset_handlers(struct process *process);

enum { SIGNAL_NAME_SIZE = 24 };
const char *signal_name(int signal, char buffer[SIGNAL_NAME_SIZE]);
