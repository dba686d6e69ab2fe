/* Handlers: facts about the machine, random bytes and resource limits. */
#include "guest/kernel/syscalls/optional.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/random.h>

enum { UTS_FIELD_SIZE = 65, MAX_RANDOM_BYTES = (32 << 20) - 1 };

struct guest_sysinfo {
  uint64_t uptime, loads[3], total_ram, free_ram, shared_ram, buffer_ram, total_swap, free_swap;
  uint16_t tasks, padding[3];
  uint64_t total_high, free_high;
  uint32_t unit, end_padding;
};

SYSCALL_HANDLER(sys_refused) { return -EPERM; }

SYSCALL_HANDLER(sys_uname) {
  /* A program that looks its own host up finds localhost without a name server. */
  static const char fields[][UTS_FIELD_SIZE] = {"Linux",      "localhost", "6.1.0",
                                                "#1 pcaxemu", "aarch64",   "(none)"};
  return user_write(task_space(task), arg[0], fields, sizeof fields);
}

SYSCALL_HANDLER(sys_sysinfo) {
  struct memory_usage usage = memory_usage(task->kernel->memory);
  struct guest_sysinfo info = {.uptime = task->kernel->now / NANOSECONDS_PER_SECOND,
                               .total_ram = usage.total * PAGE_BYTES,
                               .free_ram = usage.free * PAGE_BYTES,
                               .total_swap = usage.swap_total * PAGE_BYTES,
                               .free_swap = usage.swap_free * PAGE_BYTES,
                               .unit = 1};
  FOR_EACH_TASK (each, task->kernel) info.tasks++;
  return user_write(task_space(task), arg[0], &info, sizeof info);
}

SYSCALL_HANDLER(sys_getrandom) {
  if ((uint32_t)arg[2] & ~(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE)) return -EINVAL;
  if (arg[2] & GRND_RANDOM && arg[2] & GRND_INSECURE) return -EINVAL;
  uint64_t size = min_u64(arg[1], MAX_RANDOM_BYTES), done = 0;
  while (done < size) {
    uint8_t bytes[256];
    size_t wanted = min_u64(size - done, sizeof bytes);
    kernel_random_bytes(task->kernel, bytes, wanted);
    size_t copied = user_write_some(task_space(task), arg[0] + done, bytes, wanted);
    done += copied;
    if (copied < wanted) return done ? (int64_t)done : -EFAULT;
  }
  return done;
}

SYSCALL_HANDLER(sys_prlimit64) {
  struct process *process = process_named(task, arg[0]);
  uint32_t resource = arg[1];
  struct guest_rlimit wanted;
  if (optional_read(task, arg[2], &wanted, sizeof wanted)) return -EFAULT;
  if (!process) return -ESRCH;
  const struct credentials *own = &task->process->credentials;
  if (!credentials_may_inspect(own, &process->credentials) && !credentials_allow(own, CAP_SYS_RESOURCE))
    return -EPERM;
  if (resource >= GUEST_RLIMITS) return -EINVAL;
  struct guest_rlimit old = process->limits[resource];
  int result =
      arg[2] ? limits_change(process, resource, wanted, credentials_allow(own, CAP_SYS_RESOURCE)) : 0;
  return result ?: optional_write(task, arg[3], &old, sizeof old);
}

SYSCALL_HANDLER(sys_getrlimit) {
  return arg[1] ? sys_prlimit64(task, (uint64_t[6]){0, arg[0], 0, arg[1]}) : -EFAULT;
}
SYSCALL_HANDLER(sys_setrlimit) {
  return arg[1] ? sys_prlimit64(task, (uint64_t[6]){0, arg[0], arg[1], 0}) : -EFAULT;
}

SYSCALL_HANDLER(sys_personality) {
  uint32_t old = task->process->personality, wanted = arg[0];
  if (wanted != UINT32_MAX) task->process->personality = wanted;
  return old;
}
