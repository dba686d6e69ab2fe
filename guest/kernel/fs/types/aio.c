#include "guest/kernel/fs/types/aio.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/aio_ring.h"
#include "guest/kernel/fs/types/event_files.h"
#include "guest/kernel/mm/user_copy.h"

#include <stdlib.h>

/* It may end in the middle of file_notify, where nothing can be freed. So it stays until the next sweep. */
struct poll_request {
  struct file_watcher watcher;
  struct aio_context *context;
  struct poll_request *next;
  struct file *file; /* that it watches; NULL once that has been closed */
  struct file *bell; /* an eventfd, or NULL */
  struct io_event event;
  unsigned wanted;
  bool pending, holds_file;
};

struct aio_context {
  struct aio_context *next;
  struct process *process;
  struct aio_ring ring;
  uint32_t reserved, pending;
  struct poll_request *polls;
};

uint64_t aio_events_reserved(const struct kernel *kernel) {
  uint64_t total = 0;
  FOR_EACH_PROCESS (process, kernel)
    for (const struct aio_context *context = process->aio_contexts; context; context = context->next)
      total += context->reserved;
  return total;
}

int64_t aio_create(struct task *task, uint32_t events) {
  if (!events || events > BIT(22)) return -EINVAL;
  if (aio_events_reserved(task->kernel) + events > AIO_MAX_EVENTS) return -EAGAIN;
  struct aio_ring ring;
  int error = aio_ring_create(&ring, task_space(task), events);
  if (error) return error;
  struct aio_context *context = xcalloc(1, sizeof *context);
  *context = (struct aio_context){
      .next = task->process->aio_contexts, .process = task->process, .ring = ring, .reserved = events};
  task->process->aio_contexts = context;
  return (int64_t)ring.address;
}

static void report(struct aio_context *context, const struct io_event *event, struct file *bell) {
  aio_ring_add(&context->ring, event);
  wait_wake(context->process->kernel, context);
  if (bell) eventfd_signal(bell);
}

static void end_poll(struct poll_request *poll, unsigned events) {
  poll->pending = false;
  poll->context->pending--;
  poll->event.res = events;
  report(poll->context, &poll->event, poll->bell);
  if (poll->file->references == 1) return;
  poll->holds_file = false;
  file_release(poll->file);
}

static void check_poll(struct poll_request *poll, struct task *task) {
  unsigned events = poll->pending ? file_poll(poll->file, task) & poll->wanted : 0;
  if (events && poll->pending) end_poll(poll, events); /* file_poll itself may have ended it */
}

static bool notify_poll(struct file_watcher *watcher, unsigned events __attribute__((unused))) {
  struct poll_request *poll = (struct poll_request *)watcher;
  FOR_EACH_THREAD (thread, poll->context->process) {
    check_poll(poll, thread);
    break;
  }
  return false;
}

static void stop_watching(struct file_watcher *watcher) {
  struct poll_request *poll = (struct poll_request *)watcher;
  if (poll->file) file_remove_watcher(poll->file, watcher);
  poll->file = NULL;
}

/* Frees the polls that have ended. */
static void sweep(struct aio_context *context) {
  for (struct poll_request **link = &context->polls, *poll; (poll = *link);) {
    if (poll->pending) {
      link = &poll->next;
      continue;
    }
    *link = poll->next;
    struct file *file = poll->file;
    stop_watching(&poll->watcher);
    if (poll->holds_file) file_release(file);
    if (poll->bell) file_release(poll->bell);
    free(poll);
  }
}

struct aio_context *aio_find(struct task *task, uint64_t id) {
  struct aio_context *context = task->process->aio_contexts;
  while (context && context->ring.address != id) context = context->next;
  if (context) sweep(context);
  return context;
}

static void forget(struct aio_context *context) {
  struct aio_context **link = &context->process->aio_contexts;
  while (*link != context) link = &(*link)->next;
  *link = context->next;
  for (struct poll_request *poll = context->polls; poll; poll = poll->next) poll->pending = false;
  sweep(context);
  wait_wake(context->process->kernel, context);
  free(context);
}

void aio_destroy(struct aio_context *context) {
  space_unmap(context->ring.space, context->ring.address, context->ring.bytes);
  forget(context);
}

void aio_forget_all(struct process *process) {
  for (struct aio_context *context = process->aio_contexts, *next; context; context = next) {
    next = context->next;
    forget(context);
  }
}

static int start_poll(struct poll_request request, struct task *task, const struct iocb *iocb) {
  if (iocb->aio_buf > UINT16_MAX || iocb->aio_offset || iocb->aio_nbytes || iocb->aio_rw_flags)
    return -EINVAL;
  request.wanted = iocb->aio_buf | POLLERR | POLLHUP;
  if (!request.file->operations->poll && !(file_poll(request.file, task) & request.wanted)) return -EINVAL;
  struct poll_request *poll = xcalloc(1, sizeof *poll);
  *poll = request;
  poll->watcher = (struct file_watcher){.notify = notify_poll, .forget = stop_watching};
  poll->pending = poll->holds_file = true;
  poll->next = poll->context->polls;
  poll->context->polls = poll;
  poll->context->pending++;
  file_add_watcher(file_retain(poll->file), &poll->watcher);
  if (poll->bell) file_retain(poll->bell);
  check_poll(poll, task);
  /* A task that already waits has to learn what else can wake it now. */
  wait_wake(task->kernel, poll->context);
  return 0;
}

static bool is_read(const struct iocb *iocb) {
  return iocb->aio_lio_opcode == IOCB_CMD_PREAD || iocb->aio_lio_opcode == IOCB_CMD_PREADV;
}

/* Returns an error of the request itself. What became of the transfer goes into `outcome`. */
static int transfer(struct file *file, struct task *task, const struct iocb *iocb, int64_t *outcome) {
  bool reads = is_read(iocb);
  if (iocb->aio_rw_flags & ~IO_KNOWN_FLAGS) return -EOPNOTSUPP;
  if (!(reads ? file_is_readable(file) : file_is_writable(file))) return -EBADF;
  if (!(reads ? file->operations->read : file->operations->write)) return -EINVAL;
  struct io io;
  int error = (iocb->aio_lio_opcode >= IOCB_CMD_PREADV ? io_from_vectors : io_from_buffer)(
      &io, task, iocb->aio_buf, iocb->aio_nbytes, reads ? ACCESS_STORE : ACCESS_LOAD);
  if (error && !io.cut_short) return error;
  if (iocb->aio_offset < 0 || iocb->aio_offset > INT64_MAX - (int64_t)io.size) return -EINVAL;
  if (file->operations->seek) io.offset = iocb->aio_offset;
  io.flags = iocb->aio_rw_flags | RWF_NOWAIT;
  *outcome = reads ? file_read(file, &io) : file_write(file, &io);
  task->wait.progress = 0;
  return 0;
}

static int synchronise(struct file *file, const struct iocb *iocb, int64_t *outcome) {
  if (iocb->aio_buf || iocb->aio_offset || iocb->aio_nbytes || iocb->aio_rw_flags) return -EINVAL;
  *outcome = file_sync(file, iocb->aio_lio_opcode == IOCB_CMD_FDSYNC);
  return *outcome == -EINVAL ? -EINVAL : 0;
}

int64_t aio_submit(struct aio_context *context, struct task *task, uint64_t request, bool may_block) {
  struct iocb iocb;
  if (user_read(task_space(task), request, &iocb, sizeof iocb)) return -EFAULT;
  if (iocb.aio_reserved2 || (int64_t)iocb.aio_nbytes < 0) return -EINVAL;
  if (aio_ring_room(&context->ring) <= context->pending) return -EAGAIN;
  struct file *file = fd_table_get(task->files, iocb.aio_fildes), *bell = NULL;
  if (!file || file->flags & O_PATH) return -EBADF;
  if (iocb.aio_flags & IOCB_FLAG_RESFD) {
    bell = fd_table_get(task->files, iocb.aio_resfd);
    if (!bell || !eventfd_is(bell)) return bell ? -EINVAL : -EBADF;
  }
  if (user_zero(task_space(task), request + offsetof(struct iocb, aio_key), sizeof iocb.aio_key))
    return -EFAULT;

  struct io_event event = {.data = iocb.aio_data, .obj = request};
  int64_t outcome;
  int error;
  switch (iocb.aio_lio_opcode) {
  case IOCB_CMD_PREAD:
  case IOCB_CMD_PWRITE:
  case IOCB_CMD_PREADV:
  case IOCB_CMD_PWRITEV: error = transfer(file, task, &iocb, &outcome); break;
  case IOCB_CMD_FSYNC:
  case IOCB_CMD_FDSYNC: error = synchronise(file, &iocb, &outcome); break;
  case IOCB_CMD_POLL:
    return start_poll((struct poll_request){.context = context, .file = file, .bell = bell, .event = event},
                      task, &iocb);
  default: return -EINVAL;
  }
  if (error) return error;
  if (outcome == -EAGAIN && !(iocb.aio_rw_flags & RWF_NOWAIT) && !(file->flags & O_NONBLOCK))
    return may_block ? file_block(file, task, is_read(&iocb) ? POLLIN : POLLOUT) : -EAGAIN;
  event.res = outcome;
  report(context, &event, bell);
  return 0;
}

int aio_cancel(struct aio_context *context, uint64_t request) {
  for (struct poll_request *poll = context->polls; poll; poll = poll->next) {
    if (!poll->pending || poll->event.obj != request) continue;
    end_poll(poll, 0);
    sweep(context);
    return -EINPROGRESS; /* which says that its event is in the ring */
  }
  return -EINVAL;
}

uint32_t aio_count_events(struct aio_context *context, struct task *task) {
  for (struct poll_request *poll = context->polls; poll; poll = poll->next)
    if (poll->pending && poll->file->operations->notifies_when_polled) check_poll(poll, task);
  return aio_ring_count(&context->ring);
}

int64_t aio_take_events(struct aio_context *context, uint64_t address, uint64_t most) {
  return aio_ring_take(&context->ring, address, most);
}

void aio_await(struct aio_context *context, struct task *task) {
  wait_on_channel(task, context);
  for (struct poll_request *poll = context->polls; poll; poll = poll->next)
    if (poll->pending) file_await(poll->file, task);
}
