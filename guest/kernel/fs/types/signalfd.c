#include "guest/kernel/fs/types/event_files.h"

#include "guest/kernel/fs/owner.h"
#include "guest/kernel/fs/state.h"

#include <string.h>

struct signalfd {
  struct file file;
  uint64_t mask;
  uint64_t announced; /* the pending signals that watchers have been told of */
};

struct guest_signalfd_info {
  uint32_t signal;
  int32_t error, code;
  uint32_t pid, uid;
  int32_t fd;
  uint32_t timer_id, band, overruns, trap;
  int32_t status, integer;
  uint64_t pointer, user_ticks, system_ticks, address;
  uint8_t padding[48];
};

static struct guest_signalfd_info flatten(const struct guest_siginfo *info) {
  struct guest_signalfd_info flat = {.signal = info->signal, .error = info->error, .code = info->code};
  if (info->code == SI_TIMER) {
    flat.timer_id = info->timer.id;
    flat.overruns = info->timer.overruns;
  } else if (info->code >= POLL_IN && info->code <= POLL_HUP && info->signal != SIGCHLD) {
    struct guest_poll_info poll;
    memcpy(&poll, info->bytes, sizeof poll);
    flat.band = poll.band;
    flat.fd = poll.fd;
  } else {
    flat.pid = info->sender.pid;
    flat.uid = info->sender.uid;
  }
  if (info->code < 0) {
    flat.pointer = info->sender.value;
    flat.integer = (int32_t)info->sender.value;
  } else if (info->signal == SIGCHLD) {
    flat.status = info->child.status;
    flat.user_ticks = info->child.user_ticks;
    flat.system_ticks = info->child.system_ticks;
  }
  return flat;
}

static int64_t read_signals(struct file *file, struct io *io) {
  struct signalfd *signals = (struct signalfd *)file;
  struct guest_siginfo info;
  if (io_left(io) < sizeof(struct guest_signalfd_info)) return -EINVAL;
  while (io_left(io) >= sizeof(struct guest_signalfd_info) &&
         signal_dequeue(io->task, signals->mask, &info)) {
    struct guest_signalfd_info flat = flatten(&info);
    if (io_put(io, &flat, sizeof flat) < sizeof flat) return -EFAULT;
  }
  signals->announced &= signal_pending(io->task);
  return io->done ? (int64_t)io->done : -EAGAIN;
}

static unsigned poll_signals(struct file *file, struct task *task) {
  struct signalfd *signals = (struct signalfd *)file;
  uint64_t pending = signal_pending(task) & signals->mask, fresh = pending & ~signals->announced;
  signals->announced = pending;
  if (fresh) file_notify(file, POLL_READABLE);
  return pending ? POLLIN : 0;
}

static void await_signals(struct file *file __attribute__((unused)), struct task *task) {
  wait_on_channel(task, &task->process->pending);
  task->wait.for_signal = true;
}

static const struct file_operations operations = {
    .read = read_signals, .poll = poll_signals, .await = await_signals, .notifies_when_polled = true};

struct file *signalfd_create(struct fs *fs, int flags) {
  return file_create_anonymous(fs, sizeof(struct signalfd), &operations, flags, "[signalfd]");
}

bool signalfd_is(const struct file *file) { return file->operations == &operations; }

void signalfd_set_mask(struct file *file, uint64_t mask) {
  ((struct signalfd *)file)->mask = mask & ~UNBLOCKABLE_SIGNALS;
  file_notify(file, POLL_READABLE);
}
