/* Native asynchronous I/O. */
#include "guest/kernel/fs/types/aio.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/poll.h"
#include "guest/kernel/syscalls/table.h"

#include <linux/aio_abi.h>

SYSCALL_HANDLER(sys_io_setup) {
  int64_t id;
  if (user_read(task_space(task), arg[1], &id, sizeof id)) return -EFAULT;
  id = id ? -EINVAL : aio_create(task, arg[0]);
  if (id < 0) return id;
  int error = user_write(task_space(task), arg[1], &id, sizeof id);
  if (error) aio_destroy(aio_find(task, id));
  return error;
}

SYSCALL_HANDLER(sys_io_destroy) {
  struct aio_context *context = aio_find(task, arg[0]);
  if (context) aio_destroy(context);
  return context ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_io_submit) {
  struct aio_context *context = aio_find(task, arg[0]);
  int64_t count = (int64_t)arg[1], submitted = 0, error = 0;
  if (!context || count < 0) return -EINVAL;
  for (uint64_t request; submitted < count; submitted++) {
    error = user_read(task_space(task), arg[2] + submitted * sizeof request, &request, sizeof request)
                ?: aio_submit(context, task, request, !submitted);
    if (error) break;
  }
  return submitted ? submitted : error;
}

SYSCALL_HANDLER(sys_io_cancel) {
  uint32_t key;
  if (user_read(task_space(task), arg[1] + offsetof(struct iocb, aio_key), &key, sizeof key)) return -EFAULT;
  struct aio_context *context = aio_find(task, arg[0]);
  return context && !key ? aio_cancel(context, arg[1]) : -EINVAL;
}

SYSCALL_HANDLER(sys_io_getevents) {
  int64_t least = (int64_t)arg[1], most = (int64_t)arg[2];
  bool expired;
  int error = poll_begin_timeout(task, arg[4], &expired);
  if (error) return error;
  struct aio_context *context = aio_find(task, arg[0]);
  if (!context || least < 0 || least > most) return -EINVAL;
  /* Events stay in the ring while the call waits, so a signal that interrupts it loses none. */
  uint32_t count = aio_count_events(context, task);
  if (count >= least || expired || (count && signal_interrupts(task)))
    return aio_take_events(context, arg[3], most);
  aio_await(context, task);
  return wait_block(task, WAIT_INTERRUPTS, "asynchronous I/O to end");
}

SYSCALL_HANDLER(sys_io_pgetevents) {
  struct guest_iovec mask = {0};
  if (arg[5] && user_read(task_space(task), arg[5], &mask, sizeof mask)) return -EFAULT;
  return poll_apply_mask(task, mask.base, mask.size) ?: sys_io_getevents(task, arg);
}
