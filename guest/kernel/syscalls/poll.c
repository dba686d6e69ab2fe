/* Waiting for several files at once. */
#include "guest/kernel/syscalls/poll.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/epoll.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/epoll.h>

enum { SELECT_SETS = 3, WORD_BITS = 64 };

int poll_apply_mask(struct task *task, uint64_t address, uint64_t size) {
  uint64_t mask;
  if (!address) return 0;
  if (size != sizeof mask) return -EINVAL;
  if (user_read(task_space(task), address, &mask, sizeof mask)) return -EFAULT;
  signal_block_during_call(task, mask);
  return 0;
}

int poll_begin_timeout(struct task *task, uint64_t address, bool *expired) {
  uint64_t timeout = NEVER;
  int error = address && !task->wait.retrying ? clock_read_timespec(task, address, &timeout) : 0;
  *expired = !error && wait_timed_out(task, timeout);
  return error;
}

/* ppoll and pselect6 leave the time that remains in the caller's timeout. */
static int64_t end_with_timeout(struct task *task, uint64_t address, int64_t result) {
  bool ends = result != SYSCALL_BLOCKED || signal_interrupts(task);
  if (ends && address && task->wait.retrying && task->wait.deadline != NEVER)
    clock_write_timespec(task, address, clock_until(task->wait.deadline, clock_monotonic(task->kernel)));
  return result;
}

/* Fills in `revents`, and returns how many are not 0; or blocks, unless the time is up. */
static int64_t poll_files(struct task *task, struct pollfd *entries, size_t count, bool expired,
                          bool selects) {
  int64_t ready = 0;
  for (struct pollfd *entry = entries; entry < entries + count; entry++) {
    struct file *file = fd_file(task, entry->fd);
    unsigned wanted = (unsigned short)entry->events | (selects ? 0 : POLLERR | POLLHUP);
    entry->revents = (short)(file ? file_poll(file, task) & wanted : entry->fd < 0 ? 0 : POLLNVAL);
    ready += entry->revents != 0;
  }
  /* A signal that the call's mask lets in comes before a timeout, even one of 0. */
  if (ready || (expired && !signal_interrupts(task))) return ready;
  size_t waited = 0;
  const char *name = NULL;
  for (struct pollfd *entry = entries; entry < entries + count; entry++) {
    struct file *file = fd_file(task, entry->fd);
    if (!file) continue;
    file_await(file, task);
    if (!waited++) name = file->name;
  }
  if (!waited) return wait_for_signal(task);
  if (waited == 1) return wait_block(task, WAIT_INTERRUPTS, "an event on %s", name);
  return wait_block(task, WAIT_INTERRUPTS, "an event on %s or %zu more", name, waited - 1);
}

SYSCALL_HANDLER(sys_ppoll) {
  size_t count = (uint32_t)arg[1], size = count * sizeof(struct pollfd);
  bool expired;
  int64_t result = count > (size_t)fd_limit(task) ? -EINVAL : poll_begin_timeout(task, arg[2], &expired);
  if (!result) result = poll_apply_mask(task, arg[3], arg[4]);
  if (result) return result;
  struct pollfd *entries = xcalloc(count + 1, sizeof *entries);
  result = user_read(task_space(task), arg[0], entries, size);
  if (!result) result = poll_files(task, entries, count, expired, false);
  bool reports = result >= 0 || (result == SYSCALL_BLOCKED && !task->wait.retrying);
  if (reports && user_write(task_space(task), arg[0], entries, size)) result = -EFAULT;
  free(entries);
  return end_with_timeout(task, arg[2], result);
}

/* The events that make a descriptor a member of select's read, write and exception sets. */
static const short SELECT_EVENTS[SELECT_SETS] = {POLLIN | POLLHUP | POLLERR | POLLNVAL,
                                                 POLLOUT | POLLERR | POLLNVAL, POLLPRI | POLLNVAL};
static const short SELECT_MARKS[SELECT_SETS] = {POLLIN, POLLOUT, POLLPRI};

/* `sets` holds the three sets, of `words` each. Returns how many members they are left with. */
static int64_t select_files(struct task *task, uint64_t *sets, size_t words, int limit, bool expired) {
  struct pollfd *entries = xcalloc(limit + 1, sizeof *entries);
  size_t count = 0;
  int64_t result = 0;
  for (int fd = 0; fd < limit; fd++) {
    short events = 0;
    for (int set = 0; set < SELECT_SETS; set++)
      if (sets[set * words + fd / WORD_BITS] & BIT(fd % WORD_BITS)) events |= SELECT_EVENTS[set];
    if (events) entries[count++] = (struct pollfd){fd, events, 0};
    /* One that is closed during the wait counts as ready. */
    if (events && !task->wait.retrying && !fd_table_get(task->files, fd)) result = -EBADF;
  }
  if (!result) result = poll_files(task, entries, count, expired, true);
  if (result >= 0) {
    result = 0;
    for (size_t word = 0; word < SELECT_SETS * words; word++) sets[word] = 0;
    for (const struct pollfd *entry = entries; entry < entries + count; entry++)
      for (int set = 0; set < SELECT_SETS; set++) {
        if (!(entry->events & SELECT_MARKS[set]) || !(entry->revents & SELECT_EVENTS[set])) continue;
        sets[set * words + entry->fd / WORD_BITS] |= BIT(entry->fd % WORD_BITS);
        result++;
      }
  }
  free(entries);
  return result;
}

/* Like Linux, select looks no further than the descriptor table reaches. */
static int select_limit(const struct task *task, int asked) {
  int highest = FD_SETSIZE - 1;
  for (int fd = highest; fd < asked && (fd = fd_table_next(task->files, fd)) >= 0; fd++) highest = fd;
  return asked <= highest ? asked : highest + 1;
}

SYSCALL_HANDLER(sys_pselect6) {
  struct guest_iovec mask = {0};
  bool expired;
  int64_t result = (int)arg[0] < 0 ? -EINVAL : poll_begin_timeout(task, arg[4], &expired);
  if (!result && arg[5]) result = user_read(task_space(task), arg[5], &mask, sizeof mask);
  if (!result) result = poll_apply_mask(task, mask.base, mask.size);
  if (result) return result;

  int limit = select_limit(task, arg[0]);
  size_t words = (limit + WORD_BITS - 1) / WORD_BITS, size = words * sizeof(uint64_t);
  uint64_t *sets = xcalloc(SELECT_SETS * words + 1, sizeof *sets);
  for (int set = 0; set < SELECT_SETS && !result; set++)
    if (arg[1 + set]) result = user_read(task_space(task), arg[1 + set], sets + set * words, size);
  if (!result) result = select_files(task, sets, words, limit, expired);
  for (int set = 0; set < SELECT_SETS && result >= 0; set++)
    if (arg[1 + set] && user_write(task_space(task), arg[1 + set], sets + set * words, size))
      result = -EFAULT;
  free(sets);
  return end_with_timeout(task, arg[4], result);
}

SYSCALL_HANDLER(sys_epoll_create1) {
  return (int)arg[0] & ~EPOLL_CLOEXEC ? -EINVAL
                                      : fd_install(task, epoll_create_file(task->kernel->fs), arg[0]);
}

SYSCALL_HANDLER(sys_epoll_ctl) {
  struct guest_epoll_event event = {0};
  if ((int)arg[1] != EPOLL_CTL_DEL && user_read(task_space(task), arg[3], &event, sizeof event))
    return -EFAULT;
  struct file *file = fd_file(task, arg[0]), *target = fd_file(task, arg[2]);
  return file && target ? epoll_control(file, task, arg[1], target, arg[2], event) : -EBADF;
}

static int64_t wait_for_epoll(struct task *task, const uint64_t arg[6], bool expired) {
  int most = arg[2], error = poll_apply_mask(task, arg[4], arg[5]);
  if (error) return error;
  if (most <= 0 || (size_t)most > INT_MAX / sizeof(struct guest_epoll_event)) return -EINVAL;
  struct file *file = fd_file(task, arg[0]);
  if (!file || !epoll_is(file)) return file ? -EINVAL : -EBADF;
  struct io io;
  int64_t result = io_from_buffer(&io, task, arg[1], most * sizeof(struct guest_epoll_event), ACCESS_STORE);
  if (!result || io.cut_short) result = epoll_harvest(file, &io);
  if (result || expired) return result;
  file_hold(file, task);
  file_await(file, task);
  return wait_block(task, WAIT_ENDS_AT_STOP, "an event on epoll descriptor %d", (int)arg[0]);
}

SYSCALL_HANDLER(sys_epoll_pwait) {
  int milliseconds = arg[3];
  return wait_for_epoll(
      task, arg, milliseconds >= 0 && wait_timed_out(task, milliseconds * NANOSECONDS_PER_MILLISECOND));
}

SYSCALL_HANDLER(sys_epoll_pwait2) {
  bool expired;
  int error = poll_begin_timeout(task, arg[3], &expired);
  return error ? error : wait_for_epoll(task, arg, expired);
}
