#include "guest/kernel/task/idle.h"

#include "guest/kernel/fs/fs.h"
#include "guest/kernel/syscalls/table.h"
#include "lib/error.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>

enum { MAX_TASKS_NAMED = 12 };

struct prospects {
  uint64_t alarm;   /* the first moment at which something happens by itself */
  bool outside;     /* a file may become ready */
  bool host_signal; /* the first process is waiting for a signal */
  int task_count;
};

static struct prospects survey(const struct kernel *kernel) {
  struct prospects prospects = {.alarm = timer_next_while_idle(kernel)};
  FOR_EACH_TASK (task, kernel) {
    prospects.task_count++;
    if (task->process->stopped) continue;
    prospects.alarm = min_u64(prospects.alarm, wait_alarm(&task->wait));
    prospects.outside |= task->wait.outside;
    prospects.host_signal |= task->wait.for_signal && task->process == kernel->first_process;
  }
  return prospects;
}

/* The heading, then a line for each task. The caller frees it. */
static char *describe_waits(const struct kernel *kernel, const char *heading) {
  char *text = xstrdup(heading);
  int count = 0;
  FOR_EACH_TASK (task, kernel) {
    if (++count > MAX_TASKS_NAMED) continue;
    char *longer =
        task->process->stopped
            ? xasprintf("%s\n  task %d (%s) is stopped, and waits for SIGCONT", text, task->tid, task->name)
            : xasprintf("%s\n  task %d (%s) waits in %s for %s", text, task->tid, task->name,
                        syscall_linux_name(syscall_number(task)), task->wait.description);
    free(text);
    text = longer;
  }
  if (count <= MAX_TASKS_NAMED) return text;
  char *whole = xasprintf("%s\n  and %d more", text, count - MAX_TASKS_NAMED);
  free(text);
  return whole;
}

static uint64_t host_nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * NANOSECONDS_PER_SECOND + now.tv_nsec;
}

/* With no alarm, guest time stands still, so that a slow reader or writer outside does not change the run. */
static void wait_on_host(struct kernel *kernel, uint64_t alarm) {
  if (fs_collect_host_events(kernel->fs)) return; /* what the guest itself caused takes no time */
  struct pollfd watched[] = {{.fd = kernel->host_signals.doorbell, .events = POLLIN},
                             {.fd = fs_host_descriptor(kernel->fs), .events = POLLIN}};
  uint64_t left = clock_until(alarm, kernel->now), began = host_nanoseconds();
  struct timespec timeout = {left / NANOSECONDS_PER_SECOND, left % NANOSECONDS_PER_SECOND};
  int ready = ppoll(watched, COUNT_OF(watched), alarm == NEVER ? NULL : &timeout, NULL);
  if (alarm != NEVER) kernel->now += ready ? min_u64(host_nanoseconds() - began, left) : left;
  eventfd_t rings;
  if (watched[0].revents) eventfd_read(watched[0].fd, &rings);
  fs_collect_host_events(kernel->fs);
}

void idle_wait(struct kernel *kernel) {
  struct prospects prospects = survey(kernel);
  if (prospects.outside) {
    wait_on_host(kernel, prospects.alarm);
  } else if (prospects.alarm != NEVER) {
    kernel->now = max_u64(kernel->now, prospects.alarm);
  } else if (prospects.host_signal) {
    if (prospects.task_count > 1 && !kernel->scheduler.said_only_signals_wake) {
      char *text =
          describe_waits(kernel, "every task waits, and only a signal sent to pcaxemu can wake one:");
      kernel_warn(kernel, "%s", text);
      free(text);
      kernel->scheduler.said_only_signals_wake = true;
    }
    wait_on_host(kernel, NEVER);
  } else {
    char *text = describe_waits(kernel, "deadlock: every task waits, and nothing can wake one:");
    kernel_end(kernel, STATUS_SIGNALLED + SIGKILL, text);
    free(text);
  }
}
