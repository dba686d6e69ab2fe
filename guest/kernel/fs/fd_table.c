#include "guest/kernel/fs/fd_table.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/lock.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

struct descriptor {
  struct file *file;
  bool close_on_exec;
};

struct fd_table {
  unsigned references;
  int size;
  int first_free; /* none below this is free */
  struct descriptor *descriptors;
};

static struct fd_table *create(void) {
  struct fd_table *table = xcalloc(1, sizeof *table);
  table->references = 1;
  return table;
}

static void inherit(struct fd_table *table, struct fs *fs, int fd) {
  int flags = fcntl(fd, F_GETFD);
  if (flags < 0 || flags & FD_CLOEXEC || fd >= MAX_DESCRIPTORS) return;
  int copy = fcntl(fd, F_DUPFD_CLOEXEC, 3);
  if (copy >= 0) fd_table_put(table, fd, host_file_adopt(fs, copy), false);
}

struct fd_table *fd_table_inherit(struct fs *fs) {
  struct fd_table *table = create();
  DIR *folder = opendir("/proc/self/fd");
  if (!folder) {
    for (int fd = 0; fd < FD_SETSIZE; fd++) inherit(table, fs, fd);
    return table;
  }
  for (struct dirent *entry; (entry = readdir(folder));)
    if (entry->d_name[0] != '.') inherit(table, fs, (int)strtol(entry->d_name, NULL, 10));
  closedir(folder);
  return table;
}

struct fd_table *fd_table_share(struct fd_table *table) {
  table->references++;
  return table;
}

struct fd_table *fd_table_copy(const struct fd_table *table) {
  struct fd_table *copy = create();
  for (int fd = 0; (fd = fd_table_next(table, fd)) >= 0; fd++)
    fd_table_put(copy, fd, file_retain(table->descriptors[fd].file), table->descriptors[fd].close_on_exec);
  return copy;
}

void fd_table_release(struct fd_table *table) {
  if (--table->references) return;
  for (int fd = 0; fd < table->size; fd++) fd_table_close(table, fd);
  free(table->descriptors);
  free(table);
}

struct fd_table *fd_table_unshare(struct fd_table *table) {
  if (table->references == 1) return table;
  table->references--;
  return fd_table_copy(table);
}

struct fd_table *fd_table_exec(struct fd_table *table) {
  table = fd_table_unshare(table);
  for (int fd = 0; fd < table->size; fd++)
    if (table->descriptors[fd].close_on_exec) fd_table_close(table, fd);
  return table;
}

struct file *fd_table_get(const struct fd_table *table, int fd) {
  return fd >= 0 && fd < table->size ? table->descriptors[fd].file : NULL;
}

int fd_table_next(const struct fd_table *table, int fd) {
  for (; fd < table->size; fd++)
    if (table->descriptors[fd].file) return fd;
  return -1;
}

bool fd_table_closes_on_exec(const struct fd_table *table, int fd) {
  return fd_table_get(table, fd) && table->descriptors[fd].close_on_exec;
}

int fd_table_set_close_on_exec(struct fd_table *table, int fd, bool close_on_exec) {
  if (!fd_table_get(table, fd)) return -EBADF;
  table->descriptors[fd].close_on_exec = close_on_exec;
  return 0;
}

int fd_table_close(struct fd_table *table, int fd) {
  struct file *file = fd_table_get(table, fd);
  if (!file) return -EBADF;
  table->descriptors[fd] = (struct descriptor){0};
  if (fd < table->first_free) table->first_free = fd;
  lock_drop_records(table, file);
  file_release(file);
  return 0;
}

void fd_table_put(struct fd_table *table, int fd, struct file *file, bool close_on_exec) {
  assert(fd >= 0 && fd < MAX_DESCRIPTORS);
  if (fd >= table->size) {
    int size = table->size ? table->size : 16;
    while (size <= fd) size *= 2;
    table->descriptors = xreallocarray(table->descriptors, size, sizeof *table->descriptors);
    memset(table->descriptors + table->size, 0, (size - table->size) * sizeof *table->descriptors);
    table->size = size;
  }
  fd_table_close(table, fd);
  table->descriptors[fd] = (struct descriptor){file, close_on_exec};
  while (fd_table_get(table, table->first_free)) table->first_free++;
}

struct file *fd_file(const struct task *task, int fd) {
  struct file *file = file_held(task);
  if (!file) file = fd_table_get(task->files, fd);
  return file && !(file->flags & O_PATH) ? file : NULL;
}

int fd_limit(const struct task *task) {
  return (int)min_u64(task->process->limits[GUEST_RLIMIT_NOFILE].soft, MAX_DESCRIPTORS);
}

int fd_find_free(const struct task *task, int lowest) {
  const struct fd_table *table = task->files;
  int fd = lowest > table->first_free ? lowest : table->first_free;
  while (fd_table_get(table, fd)) fd++;
  return fd < fd_limit(task) ? fd : -EMFILE;
}

int fd_install(struct task *task, struct file *file, int flags) {
  int fd = fd_find_free(task, 0);
  if (fd < 0) file_release(file);
  else fd_table_put(task->files, fd, file, flags & O_CLOEXEC);
  return fd;
}

int fd_install_pair(struct task *task, struct file *files[2], int flags, uint64_t address) {
  int32_t fds[2];
  for (int i = 0; i < 2; i++) fds[i] = fd_install(task, files[i], flags);
  int error = fds[1] < 0 ? fds[1] : user_write(task_space(task), address, fds, sizeof fds);
  for (int i = 0; error && i < 2; i++) fd_table_close(task->files, fds[i]);
  return error;
}
