#include "guest/kernel/syscalls/memory_remote.h"

#include "guest/kernel/fs/io.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <errno.h>

int remote_space_find(const struct task *caller, int id, struct address_space **space) {
  const struct task *thread = task_find(caller->kernel, id);
  const struct process *process = thread ? thread->process : process_find(caller->kernel, id);
  if (!process || !process->space) return -ESRCH;
  *space = process->space;
  return process == caller->process ||
                 credentials_may_inspect(&caller->process->credentials, &process->credentials)
             ? 0
             : -EPERM;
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

static int64_t copy_remote(struct task *task, const uint64_t arg[6], bool reads) {
  struct io local;
  struct guest_iovec remote[IO_MAX_VECTORS];
  uint64_t count = arg[4], total = 0;
  if (arg[5]) return -EINVAL;
  int failure = io_from_vectors(&local, task, arg[1], arg[2], reads ? ACCESS_STORE : ACCESS_LOAD);
  if (failure || !local.size) return failure;
  if (count > IO_MAX_VECTORS) return -EINVAL;
  if (user_read(task_space(task), arg[3], remote, count * sizeof *remote)) return -EFAULT;
  bool is_empty = true;
  for (size_t i = 0; i < count; i++) {
    if ((int64_t)remote[i].size < 0) return -EINVAL;
    is_empty &= !remote[i].size;
  }
  struct address_space *space;
  if (is_empty || (failure = remote_space_find(task, arg[0], &space))) return failure;
  for (size_t i = 0; i < count; i++) {
    uint64_t moved = copy_range(&local, space, remote[i], reads);
    total += moved;
    if (moved < remote[i].size) break;
  }
  return total ? (int64_t)total : -EFAULT;
}

SYSCALL_HANDLER(sys_process_vm_readv) { return copy_remote(task, arg, true); }
SYSCALL_HANDLER(sys_process_vm_writev) { return copy_remote(task, arg, false); }
