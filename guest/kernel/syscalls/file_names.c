/* The working folder, and the entries of folders. */
#include "guest/kernel/fs/entry.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <string.h>

SYSCALL_HANDLER(sys_getcwd) {
  char name[PATH_MAX];
  int error = path_folder_name(task->fs_context->folder, name);
  if (error) return error;
  size_t size = strlen(name) + 1;
  if (size > arg[1]) return -ERANGE;
  return user_write(task_space(task), arg[0], name, size) ? -EFAULT : (int64_t)size;
}

SYSCALL_HANDLER(sys_chdir) {
  struct path path;
  struct file *folder;
  int64_t error = path_resolve_user(task, AT_FDCWD, arg[0], PATH_FOLLOW, &path);
  if (!error) error = path_open(task, &path, O_PATH | O_DIRECTORY, 0, &folder);
  if (error) return error;
  error = fs_context_change_folder(task->fs_context, folder);
  file_release(folder);
  return error;
}

SYSCALL_HANDLER(sys_fchdir) {
  struct file *folder = fd_table_get(task->files, arg[0]);
  return folder ? fs_context_change_folder(task->fs_context, folder) : -EBADF;
}

SYSCALL_HANDLER(sys_umask) {
  mode_t old = task->fs_context->umask;
  task->fs_context->umask = arg[0] & ACCESSPERMS;
  return old;
}

SYSCALL_HANDLER(sys_mkdirat) {
  struct path path;
  int error = path_resolve_user(task, arg[0], arg[1], PATH_ENTRY, &path);
  return error ? error : entry_make_folder(task, &path, arg[2]);
}

SYSCALL_HANDLER(sys_mknodat) {
  struct path path;
  int error = path_resolve_user(task, arg[0], arg[1], PATH_ENTRY, &path);
  return error ? error : entry_make_node(task, &path, arg[2], (uint32_t)arg[3]);
}

SYSCALL_HANDLER(sys_symlinkat) {
  char target[PATH_MAX];
  int64_t length = user_read_string(task_space(task), arg[0], target, sizeof target);
  if (length < 0) return length;
  struct path path;
  int error = path_resolve_user(task, arg[1], arg[2], PATH_ENTRY, &path);
  return error ? error : entry_make_symlink(task, &path, target);
}

SYSCALL_HANDLER(sys_linkat) {
  int flags = arg[4];
  if (flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) return -EINVAL;
  int options =
      (flags & AT_SYMLINK_FOLLOW ? PATH_FOLLOW : 0) | (flags & AT_EMPTY_PATH ? PATH_ALLOW_EMPTY : 0);
  struct path existing, path;
  int error = path_resolve_user(task, arg[0], arg[1], options | PATH_MUST_EXIST, &existing);
  if (!error) error = path_resolve_user(task, arg[2], arg[3], PATH_ENTRY, &path);
  return error ? error : entry_link(task, &existing, &path);
}

SYSCALL_HANDLER(sys_unlinkat) {
  if ((int)arg[2] & ~AT_REMOVEDIR) return -EINVAL;
  struct path path;
  int error = path_resolve_user(task, arg[0], arg[1], PATH_ENTRY | PATH_MUST_EXIST, &path);
  return error ? error : entry_remove(task, &path, (int)arg[2]);
}

static int rename_entry(struct task *task, const uint64_t arg[6], unsigned flags) {
  if (flags & ~(RENAME_NOREPLACE | RENAME_EXCHANGE | RENAME_WHITEOUT) ||
      (flags & RENAME_EXCHANGE && flags != RENAME_EXCHANGE))
    return -EINVAL;
  struct path from, to;
  int error = path_resolve_user(task, arg[0], arg[1], PATH_ENTRY | PATH_MUST_EXIST, &from);
  if (!error) error = path_resolve_user(task, arg[2], arg[3], PATH_ENTRY, &to);
  return error ? error : entry_rename(task, &from, &to, flags);
}

SYSCALL_HANDLER(sys_renameat) { return rename_entry(task, arg, 0); }
SYSCALL_HANDLER(sys_renameat2) { return rename_entry(task, arg, arg[4]); }

SYSCALL_HANDLER(sys_readlinkat) {
  if ((int)arg[3] <= 0) return -EINVAL;
  struct path path;
  struct link_target target;
  int error = path_resolve_user(task, arg[0], arg[1], PATH_ALLOW_EMPTY | PATH_MUST_EXIST, &path);
  if (!error && !S_ISLNK(path.status.st_mode)) error = path.file ? -ENOENT : -EINVAL;
  if (!error) error = path_read_link(task, &path, &target);
  if (error) return error;
  int length = (int)min_u64(strlen(target.name), (int)arg[3]);
  return user_write(task_space(task), arg[2], target.name, length) ? -EFAULT : length;
}
