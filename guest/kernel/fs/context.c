#include "guest/kernel/fs/context.h"

#include "guest/kernel/fs/host_file.h"
#include "guest/kernel/fs/state.h"

#include <stdlib.h>
#include <unistd.h>

struct fs_context *fs_context_create(struct fs *fs) {
  struct fs_context *context = xcalloc(1, sizeof *context);
  context->references = 1;
  context->umask = umask(0);
  umask(context->umask);
  int host_fd = open(".", O_PATH | O_CLOEXEC);
  if (host_fd >= 0) context->folder = host_file_adopt(fs, host_fd);
  return context;
}

struct fs_context *fs_context_share(struct fs_context *context) {
  context->references++;
  return context;
}

struct fs_context *fs_context_copy(const struct fs_context *context) {
  struct fs_context *copy = xcalloc(1, sizeof *copy);
  *copy = (struct fs_context){1, context->folder ? file_retain(context->folder) : NULL, context->umask};
  return copy;
}

void fs_context_release(struct fs_context *context) {
  if (--context->references) return;
  if (context->folder) file_release(context->folder);
  free(context);
}

int fs_context_change_folder(struct fs_context *context, struct file *folder) {
  if (!S_ISDIR(folder->mode)) return -ENOTDIR;
  if (folder->host_fd >= 0 && faccessat(folder->host_fd, ".", X_OK, AT_EACCESS) != 0) return host_error();
  file_retain(folder);
  if (context->folder) file_release(context->folder);
  context->folder = folder;
  return 0;
}

mode_t fs_context_apply_umask(const struct task *task) { return umask(task->fs_context->umask); }
