#include "guest/kernel/fs/types/event_files.h"

#include "guest/kernel/fs/state.h"

struct timerfd {
  struct file file;
  int clock;
  uint64_t expiry; /* on the monotonic clock, or NEVER */
  uint64_t interval, expirations;
};

static struct timerfd *catch_up(struct file *file) {
  struct timerfd *timer = (struct timerfd *)file;
  uint64_t now = clock_monotonic(file->fs->kernel);
  if (now < timer->expiry) return timer;
  bool was_ready = timer->expirations;
  uint64_t late = now - timer->expiry;
  timer->expirations += 1 + (timer->interval ? late / timer->interval : 0);
  timer->expiry = timer->interval ? clock_add(now, timer->interval - late % timer->interval) : NEVER;
  if (!was_ready) file_notify(file, POLL_READABLE);
  return timer;
}

static int64_t read_timer(struct file *file, struct io *io) {
  struct timerfd *timer = catch_up(file);
  if (io_left(io) < sizeof timer->expirations) return -EINVAL;
  if (!timer->expirations) return -EAGAIN;
  if (io_put(io, &timer->expirations, sizeof timer->expirations) < sizeof timer->expirations) return -EFAULT;
  timer->expirations = 0;
  wait_wake(file->fs->kernel, &timer->expiry);
  return sizeof timer->expirations;
}

static unsigned poll_timer(struct file *file, struct task *task __attribute__((unused))) {
  return catch_up(file)->expirations ? POLLIN : 0;
}

static void await_timer(struct file *file, struct task *task) {
  const struct timerfd *timer = (struct timerfd *)file;
  wait_on_channel(task, &timer->expiry);
  if (!timer->expirations) wait_retry_at(task, timer->expiry);
}

static const struct file_operations operations = {
    .read = read_timer, .poll = poll_timer, .await = await_timer, .notifies_when_polled = true};

struct file *timerfd_create_file(struct fs *fs, int clock, int flags) {
  struct timerfd *timer = file_create_anonymous(fs, sizeof *timer, &operations, flags, "[timerfd]");
  timer->clock = clock;
  timer->expiry = NEVER;
  return &timer->file;
}

bool timerfd_is(const struct file *file) { return file->operations == &operations; }

struct timer_setting timerfd_get(struct file *file) {
  const struct timerfd *timer = catch_up(file);
  uint64_t left = timer->expiry == NEVER ? 0 : timer->expiry - clock_monotonic(file->fs->kernel);
  return (struct timer_setting){timer->interval, left};
}

void timerfd_set(struct file *file, struct timer_setting setting, bool absolute) {
  struct timerfd *timer = (struct timerfd *)file;
  timer->interval = setting.interval;
  timer->expirations = 0;
  if (!setting.value) timer->expiry = NEVER;
  else if (absolute) timer->expiry = clock_moment_of(timer->clock, setting.value);
  else timer->expiry = clock_add(clock_monotonic(file->fs->kernel), setting.value);
  wait_wake(file->fs->kernel, &timer->expiry);
}
