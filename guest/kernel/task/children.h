/* What parents learn of their children (exits, stops and continuations). */
#pragma once

#include "guest/kernel/task/task.h"

/* wait4's status word. */
enum { STATUS_CONTINUED = 0xffff, STATUS_DUMPED_CORE = 0x80 };
static inline int status_of_exited(uint64_t code) { return (code & 0xff) << 8; }
static inline int status_of_killed(int signal) { return signal; }
static inline int status_of_stopped(int signal) { return signal << 8 | 0x7f; }
static inline int status_exit_code(int status) { return status >> 8; }

enum {
  GUEST_WNOHANG = 1,
  GUEST_WSTOPPED = 2,
  GUEST_WEXITED = 4,
  GUEST_WCONTINUED = 8,
  GUEST_WNOWAIT = 0x01000000,
  GUEST_WNOTHREAD = 0x20000000,
  GUEST_WALL = 0x40000000,
};
#define GUEST_WCLONE UINT32_C(0x80000000)

struct child_filter {
  int pid, group; /* 0 for any */
  uint32_t options;
};

struct child_news {
  int wait_status;
  struct guest_siginfo info;
  struct usage usage;
};

/* Returns a child's pid with its news, 0 if there is none under WNOHANG, or -ECHILD; or blocks. */
int64_t children_wait(struct task *task, struct child_filter filter, struct child_news *news);

void children_stop(struct process *process, int signal);
void children_continue(struct process *process);

/* Lets a stopped process run, and tells nobody: it is to be killed. */
void children_release(struct process *process);

/* Finds a new parent for a zombie's children, and tells its own. This may free the zombie. */
void children_report_exit(struct process *process, int wait_status);

/* Gives the children of a thread that is about to exit to another thread of its process. */
void children_leave_thread(const struct task *task);
