/* Handlers: what processes have used. The kernel's own work takes no guest time. */
#include "guest/kernel/syscalls/rusage.h"

#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

enum { GUEST_RUSAGE_CHILDREN = -1, GUEST_RUSAGE_SELF, GUEST_RUSAGE_THREAD };

struct guest_rusage {
  struct guest_timeval user_time, system_time;
  uint64_t peak_kilobytes, unused_sizes[3], minor_faults, major_faults, unused_counts[6], voluntary_switches,
      involuntary_switches;
};

struct guest_tms {
  uint64_t user, system, children_user, children_system;
};

int rusage_write(struct task *task, uint64_t address, struct usage usage) {
  struct guest_rusage rusage = {.user_time = clock_to_timeval(usage.nanoseconds),
                                .peak_kilobytes = usage.peak_pages * (PAGE_BYTES / 1024),
                                .minor_faults = usage.page_faults - usage.major_faults,
                                .major_faults = usage.major_faults,
                                .voluntary_switches = usage.voluntary_switches,
                                .involuntary_switches = usage.involuntary_switches};
  return user_write(task_space(task), address, &rusage, sizeof rusage);
}

SYSCALL_HANDLER(sys_getrusage) {
  struct usage usage = process_usage(task->process);
  task->usage.peak_pages = usage.peak_pages;
  switch ((int)arg[0]) {
  case GUEST_RUSAGE_SELF: return rusage_write(task, arg[1], usage);
  case GUEST_RUSAGE_THREAD: return rusage_write(task, arg[1], task->usage);
  case GUEST_RUSAGE_CHILDREN: return rusage_write(task, arg[1], task->process->children_usage);
  default: return -EINVAL;
  }
}

SYSCALL_HANDLER(sys_times) {
  struct guest_tms times = {.user = task->process->usage.nanoseconds / NANOSECONDS_PER_TICK,
                            .children_user =
                                task->process->children_usage.nanoseconds / NANOSECONDS_PER_TICK};
  return optional_write(task, arg[0], &times, sizeof times)
             ?: (int64_t)(task->kernel->now / NANOSECONDS_PER_TICK);
}
