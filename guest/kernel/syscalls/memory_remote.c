#include "guest/kernel/syscalls/memory_remote.h"

#include "guest/kernel/fs/io.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"
#include "guest/kernel/task/pidfd.h"

#include <errno.h>
#include <sys/mman.h>

int remote_space_find(const struct task *caller, int id, struct address_space **space) {
  const struct task *thread = task_find(caller->kernel, id);
  const struct process *process = thread ? thread->process : process_find(caller->kernel, id);
  if (!process || !process->space) return -ESRCH;
  *space = process->space;
  return process_may_inspect(caller->process, process) ? 0 : -EPERM;
}

/* Returns how many bytes it moved, which is less than either side has only after a bad page. */
static uint64_t copy_range(struct io *local, struct address_space *space, struct guest_iovec remote,
                           bool reads) {
  uint8_t buffer[PAGE_BYTES];
  uint64_t start = address_untagged(remote.base), done = 0;
  while (done < remote.size && io_left(local)) {
    size_t wanted = min_u64(sizeof buffer, min_u64(remote.size - done, io_left(local)));
    size_t moved = reads ? io_put(local, buffer, user_read_some(space, start + done, buffer, wanted))
                         : user_write_some(space, start + done, buffer, io_get(local, buffer, wanted));
    done += moved;
    if (moved < wanted) break;
  }
  return done;
}

/* Returns how many bytes the ranges have, up to the most that one call moves; or a negative errno. */
static int64_t read_ranges(struct task *task, uint64_t list, uint64_t count,
                           struct guest_iovec ranges[IO_MAX_VECTORS]) {
  uint64_t total = 0;
  if (count > IO_MAX_VECTORS) return -EINVAL;
  if (user_read(task_space(task), list, ranges, count * sizeof *ranges)) return -EFAULT;
  for (size_t i = 0; i < count; i++) {
    if ((int64_t)ranges[i].size < 0) return -EINVAL;
    ranges[i].size = min_u64(ranges[i].size, IO_MAX_SIZE - total);
    total += ranges[i].size;
  }
  return total;
}

static int64_t copy_remote(struct task *task, const uint64_t arg[6], bool reads) {
  struct io local;
  struct guest_iovec remote[IO_MAX_VECTORS];
  uint64_t count = arg[4], total = 0;
  if (arg[5]) return -EINVAL;
  int failure = io_from_vectors(&local, task, arg[1], arg[2], reads ? ACCESS_STORE : ACCESS_LOAD);
  if (failure || !local.size) return failure;
  int64_t wanted = read_ranges(task, arg[3], count, remote);
  if (wanted <= 0) return wanted;
  struct address_space *space;
  if ((failure = remote_space_find(task, arg[0], &space))) return failure;
  for (size_t i = 0; i < count; i++) {
    uint64_t moved = copy_range(&local, space, remote[i], reads);
    total += moved;
    if (moved < remote[i].size) break;
  }
  return total ? (int64_t)total : -EFAULT;
}

SYSCALL_HANDLER(sys_process_vm_readv) { return copy_remote(task, arg, true); }
SYSCALL_HANDLER(sys_process_vm_writev) { return copy_remote(task, arg, false); }

/* Only advice that loses no data may be given to another process. */
SYSCALL_HANDLER(sys_process_madvise) {
  struct guest_iovec ranges[IO_MAX_VECTORS];
  struct address_space *space;
  int advice = arg[3];
  int64_t total = (unsigned)arg[4] ? -EINVAL : read_ranges(task, arg[1], arg[2], ranges), done = 0;
  if (total < 0) return total;
  int pid = pidfd_pid(task, arg[0]), failure = pid < 0 ? pid : remote_space_find(task, pid, &space);
  if (failure) return failure == -EPERM ? -EACCES : failure;
  if (advice != MADV_COLD && advice != MADV_PAGEOUT && advice != MADV_WILLNEED && advice != ADVICE_COLLAPSE)
    return -EINVAL;
  if (space != task_space(task) && !credentials_allow(&task->process->credentials, CAP_SYS_NICE))
    return -EPERM;
  for (size_t i = 0; done < total; done += ranges[i++].size)
    if ((failure = space_advise(space, address_untagged(ranges[i].base), ranges[i].size, advice))) break;
  return done ? done : failure;
}
