#include "guest/kernel/fs/lock.h"

#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"

#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

struct lock_owner {
  struct lock_owner *next;
  const struct fd_table *table;
  const struct inode *inode;
  int pid, host_fd;
  int awaited_pid; /* whose lock it last had to wait for */
};

static struct lock_owner **find_owner(struct fs *fs, const struct fd_table *table,
                                      const struct inode *inode) {
  struct lock_owner **link = &fs->lock_owners;
  while (*link && ((*link)->table != table || (*link)->inode != inode)) link = &(*link)->next;
  return link;
}

/* The host descriptor that bears the process's record locks on a file. */
static int owner_descriptor(struct task *task, struct file *file) {
  struct lock_owner **link = find_owner(file->fs, task->files, file->inode);
  if (*link) return (*link)->host_fd;
  char name[PATH_MAX];
  file_host_name(file, name);
  int host_fd = open(name, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
  if (host_fd < 0) host_fd = open(name, (file->flags & O_ACCMODE) | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
  if (host_fd < 0) return -ENOLCK;
  *link = xcalloc(1, sizeof **link);
  **link = (struct lock_owner){NULL, task->files, file->inode, task->process->pid, host_fd, 0};
  return host_fd;
}

void lock_drop_records(const struct fd_table *table, const struct file *file) {
  struct lock_owner **link = find_owner(file->fs, table, file->inode), *owner = *link;
  if (!owner || file->flags & O_PATH) return;
  *link = owner->next;
  close(owner->host_fd);
  free(owner);
  wait_wake(file->fs->kernel, file->inode);
}

/* The guest process that holds a lock, or NULL. It is the one to which a query does not show that lock: the
 * host shows it nothing there, or a lock of someone else's. */
static const struct lock_owner *holder_of(const struct file *file, int asking_fd, const struct flock *lock) {
  for (const struct lock_owner *owner = file->fs->lock_owners; owner; owner = owner->next) {
    if (owner->inode != file->inode || owner->host_fd == asking_fd) continue;
    struct flock seen = {.l_type = F_WRLCK, .l_start = lock->l_start, .l_len = lock->l_len};
    if (fcntl(owner->host_fd, F_OFD_GETLK, &seen) == 0 &&
        (seen.l_type != lock->l_type || seen.l_start != lock->l_start || seen.l_len != lock->l_len))
      return owner;
  }
  return NULL;
}

static int query(const struct file *file, int host_fd, struct flock host, struct guest_flock *lock) {
  if (fcntl(host_fd, F_OFD_GETLK, &host) != 0) return host_error();
  lock->type = host.l_type;
  if (host.l_type == F_UNLCK) return 0;
  const struct lock_owner *holder = holder_of(file, host_fd, &host);
  /* A process outside has no id here, which Linux shows as 0. */
  int pid = holder ? holder->pid : host.l_pid < 0 ? -1 : 0;
  lock->whence = SEEK_SET;
  lock->start = host.l_start;
  lock->length = host.l_len;
  lock->pid = pid;
  return 0;
}

static int64_t wait_for_lock(struct task *task, struct file *file, bool held_by_guest) {
  file_hold(file, task);
  wait_on_channel(task, file->inode);
  if (!held_by_guest) {
    wait_on_outside(task);
    wait_retry_at(task, clock_monotonic(task->kernel) + OUTSIDE_RETRY_INTERVAL);
  }
  return wait_block(task, WAIT_RESTARTS, "a lock on %s", file->name);
}

/* The process for whose record lock this one waits, or 0. */
static int awaited_by(const struct fs *fs, int pid) {
  for (const struct lock_owner *owner = fs->lock_owners; owner; owner = owner->next) {
    if (owner->pid != pid) continue;
    FOR_EACH_TASK (task, fs->kernel)
      if (task->wait.asleep && wait_is_on_channel(task, owner)) return owner->awaited_pid;
  }
  return 0;
}

/* Notes that the task is about to wait for `holder`, unless that would close a circle of waiting processes.
 */
static int check_for_deadlock(struct task *task, const struct file *file, int holder) {
  enum { MAX_STEPS = 10 }; /* as in Linux */
  for (int pid = holder, steps = 0; pid > 0 && steps <= MAX_STEPS; pid = awaited_by(file->fs, pid), steps++)
    if (pid == task->process->pid) return -EDEADLK;
  struct lock_owner *owner = *find_owner(file->fs, task->files, file->inode);
  assert(owner);
  owner->awaited_pid = holder;
  wait_on_channel(task, owner);
  return 0;
}

static void note_locked(struct file *file) {
  if (!file->has_locked) file->inode->locking_files++;
  file->has_locked = true;
}

/* The owner's descriptor has a position of its own, so ranges are given from the start or the end. */
static int to_host(struct file *file, const struct guest_flock *lock, struct flock *host) {
  *host = (struct flock){
      .l_type = lock->type, .l_whence = lock->whence, .l_start = lock->start, .l_len = lock->length};
  if (lock->whence != SEEK_CUR) return 0;
  host->l_whence = SEEK_SET;
  return __builtin_add_overflow(lock->start, lseek(file->host_fd, 0, SEEK_CUR), &host->l_start) ? -EOVERFLOW
                                                                                                : 0;
}

int64_t lock_range(struct task *task, struct file *file, int command, struct guest_flock *lock) {
  bool of_open_file = command == F_OFD_GETLK || command == F_OFD_SETLK || command == F_OFD_SETLKW;
  if (!file->inode || (of_open_file && lock->pid)) return -EINVAL;
  if (command == F_GETLK && lock->type == F_UNLCK) return -EINVAL;
  struct flock host;
  int error = to_host(file, lock, &host);
  if (error) return error;
  int host_fd = of_open_file ? file->host_fd : owner_descriptor(task, file);
  if (host_fd < 0) return host_fd;
  if (command == F_GETLK || command == F_OFD_GETLK) return query(file, host_fd, host, lock);

  if ((lock->type == F_RDLCK && !file_is_readable(file)) ||
      (lock->type == F_WRLCK && !file_is_writable(file)))
    return -EBADF;
  if (fcntl(host_fd, F_OFD_SETLK, &host) == 0) {
    if (of_open_file) note_locked(file);
    wait_wake(task->kernel, file->inode);
    return 0;
  }
  if (errno != EAGAIN || (command != F_SETLKW && command != F_OFD_SETLKW)) return host_error();
  struct guest_flock obstacle = {0};
  query(file, host_fd, host, &obstacle);
  error = of_open_file ? 0 : check_for_deadlock(task, file, obstacle.pid);
  if (error) return error;
  return wait_for_lock(task, file, obstacle.pid > 0 || file->inode->locking_files > file->has_locked);
}

int64_t lock_whole(struct task *task, struct file *file, int operation) {
  if (!file->inode) return -EINVAL;
  if (flock(file->host_fd, operation | LOCK_NB) == 0) {
    note_locked(file);
    wait_wake(task->kernel, file->inode);
    return 0;
  }
  if (errno != EWOULDBLOCK || operation & LOCK_NB) return host_error();
  return wait_for_lock(task, file, file->inode->locking_files > file->has_locked);
}
