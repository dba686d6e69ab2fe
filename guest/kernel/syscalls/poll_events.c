/* The descriptors that exist to be waited for. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/fs/types/event_files.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/timerfd.h>

enum { CREATION_FLAGS = O_CLOEXEC | O_NONBLOCK };

SYSCALL_HANDLER(sys_eventfd2) {
  int flags = arg[1];
  if (flags & ~(CREATION_FLAGS | EFD_SEMAPHORE)) return -EINVAL;
  return fd_install(task, eventfd_create(task->kernel->fs, arg[0], flags & O_NONBLOCK, flags & EFD_SEMAPHORE),
                    flags);
}

SYSCALL_HANDLER(sys_timerfd_create) {
  int clock = arg[0], flags = arg[1];
  bool is_known = clock == GUEST_CLOCK_REALTIME || clock == GUEST_CLOCK_MONOTONIC ||
                  (clock >= GUEST_CLOCK_BOOTTIME && clock <= GUEST_CLOCK_BOOTTIME_ALARM);
  if (!is_known || flags & ~CREATION_FLAGS) return -EINVAL;
  return clock_check_timers(task, (struct clock){.id = clock})
             ?: fd_install(task, timerfd_create_file(task->kernel->fs, clock, flags), flags);
}

static int find(struct task *task, int fd, bool (*is_right_kind)(const struct file *), struct file **file) {
  *file = fd_file(task, fd);
  return !*file ? -EBADF : is_right_kind(*file) ? 0 : -EINVAL;
}

SYSCALL_HANDLER(sys_timerfd_settime) {
  int flags = arg[1];
  struct timer_setting setting;
  struct file *file;
  int error = timer_read_setting(task, arg[2], &setting);
  if (!error && flags & ~(TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET)) error = -EINVAL;
  if (!error) error = find(task, arg[0], timerfd_is, &file);
  if (error) return error;
  struct timer_setting old = timerfd_get(file);
  timerfd_set(file, setting, flags & TFD_TIMER_ABSTIME);
  return arg[3] ? timer_write_setting(task, arg[3], old) : 0;
}

SYSCALL_HANDLER(sys_timerfd_gettime) {
  struct file *file;
  int error = find(task, arg[0], timerfd_is, &file);
  return error ? error : timer_write_setting(task, arg[1], timerfd_get(file));
}

SYSCALL_HANDLER(sys_signalfd4) {
  int fd = arg[0], flags = arg[3];
  uint64_t mask;
  if (arg[2] != sizeof mask || flags & ~CREATION_FLAGS) return -EINVAL;
  if (user_read(task_space(task), arg[1], &mask, sizeof mask)) return -EFAULT;
  if (fd == -1) {
    fd = fd_install(task, signalfd_create(task->kernel->fs, flags), flags);
    if (fd < 0) return fd;
  }
  struct file *file;
  int error = find(task, fd, signalfd_is, &file);
  if (error) return error;
  signalfd_set_mask(file, mask);
  return fd;
}

SYSCALL_HANDLER(sys_inotify_init1) {
  int flags = arg[0];
  if (flags & ~CREATION_FLAGS) return -EINVAL;
  int host_fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
  if (host_fd < 0) return host_error();
  return fd_install(
      task, host_file_create(task->kernel->fs, host_fd, O_RDONLY | flags, "anon_inode:inotify", false),
      flags);
}

static bool is_on_host(const struct file *file) { return file->host_fd >= 0; }

SYSCALL_HANDLER(sys_inotify_add_watch) {
  uint32_t mask = arg[2];
  struct file *file;
  struct path path;
  int error = find(task, arg[0], is_on_host, &file);
  if (!error)
    error = path_resolve_user(task, AT_FDCWD, arg[1],
                              PATH_MUST_EXIST | (mask & IN_DONT_FOLLOW ? 0 : PATH_FOLLOW), &path);
  if (error) return error;
  return *path.host ? host_result(inotify_add_watch(file->host_fd, path.host, mask)) : -EACCES;
}

SYSCALL_HANDLER(sys_inotify_rm_watch) {
  struct file *file;
  int error = find(task, arg[0], is_on_host, &file);
  return error ? error : host_result(inotify_rm_watch(file->host_fd, arg[1]));
}
