#include "guest/kernel/fs/path.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/inode.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/proc/proc.h"

#include <dirent.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LINKS = 40 };

/* How a pass over a name ends, unless with an errno. */
enum { WALK_FOUND, WALK_LAST_IS_MISSING, WALK_MET_LINK };

struct walk {
  struct task *task;
  int options;
  bool tries_sysroot;
  char name[2 * PATH_MAX]; /* absolute; rewritten at each link */
};

static bool is_last(const char *rest) { return !rest[strspn(rest, "/")]; }

static int rewrite(struct walk *walk, const char *folder, const char *middle, const char *rest) {
  char name[sizeof walk->name];
  int length = snprintf(name, sizeof name, "%s/%s%s", folder, middle, rest);
  if (length >= (int)sizeof name) return -ENAMETOOLONG;
  memcpy(walk->name, name, length + 1);
  return 0;
}

static void drop_last_component(char *name) {
  char *slash = strrchr(name, '/');
  if (slash) *slash = '\0';
}

/* Fills in the rest of `path` from its guest name, in which the root is still "". */
static int look_up(struct walk *walk, const char *root, struct path *path) {
  path->in_sysroot = *root;
  path->file = NULL;
  path->status = (struct stat){0};
  if (proc_owns(path->guest)) {
    path->host[0] = '\0';
    return proc_look_up(walk->task, path->guest, &path->status);
  }
  if (snprintf(path->host, PATH_MAX, "%s%s", root, *path->guest ? path->guest : "/") >= PATH_MAX - 2)
    return -ENAMETOOLONG;
  return (int)host_result(lstat(path->host, &path->status));
}

static int follow_link(struct walk *walk, struct path *path, const char *rest) {
  char target[PATH_MAX];
  if (*path->host) {
    ssize_t length = readlink(path->host, target, sizeof target - 1);
    if (length < 0) return host_error();
    target[length] = '\0';
  } else {
    struct file *file;
    int error = proc_read_link(walk->task, path->guest, target, &file);
    if (error) return error;
    if (file && !*rest) return path_of_file(file, path);
    if (file && !S_ISDIR(file->mode)) return -ENOTDIR;
  }
  drop_last_component(path->guest);
  if (*target == '/') walk->tries_sysroot = true;
  int error = rewrite(walk, *target == '/' ? "" : path->guest, target, rest);
  return error ? error : WALK_MET_LINK;
}

static bool follows(const struct walk *walk, const char *rest) {
  return !is_last(rest) || walk->options & PATH_FOLLOW || (*rest && !(walk->options & PATH_ENTRY));
}

static int step(char guest[PATH_MAX], const char *component, size_t size) {
  size_t length = strlen(guest);
  if (size > NAME_MAX || length + size + 2 > PATH_MAX) return -ENAMETOOLONG;
  if (size == 2 && !memcmp(component, "..", 2)) drop_last_component(guest);
  else if (size != 1 || *component != '.') snprintf(guest + length, size + 2, "/%s", component);
  return 0;
}

/* Goes over the name below one root, as far as the first link. */
static int walk_below(struct walk *walk, const char *root, struct path *path) {
  path->guest[0] = '\0';
  const char *rest = walk->name;
  if (is_last(rest)) return look_up(walk, root, path);
  while (!is_last(rest)) {
    const char *component = rest + strspn(rest, "/");
    rest = strchrnul(component, '/');
    int error = step(path->guest, component, rest - component);
    if (error) return error;
    error = look_up(walk, root, path);
    if (error == -ENOENT) {
      /* The next root need not have the folders that a ".." has already left. */
      int outcome = is_last(rest) && *path->host ? WALK_LAST_IS_MISSING : -ENOENT;
      rewrite(walk, "", path->guest + 1, rest);
      return outcome;
    }
    if (error) return error;
    if (S_ISLNK(path->status.st_mode) && follows(walk, rest)) return follow_link(walk, path, rest);
    if (*rest && follows(walk, rest) && !S_ISDIR(path->status.st_mode)) return -ENOTDIR;
  }
  return WALK_FOUND;
}

static bool is_empty_folder(const struct path *path) {
  DIR *folder = S_ISDIR(path->status.st_mode) && !path->file ? opendir(path->host) : NULL;
  if (!folder) return false;
  int entries = 0;
  while (entries <= 2 && readdir(folder)) entries++;
  closedir(folder);
  return entries <= 2;
}

/* Looks in the sysroot and then on the host, and keeps the better answer. */
static int walk_both(struct walk *walk, struct path *path) {
  const char *sysroot = walk->task->kernel->fs->sysroot;
  if (!sysroot || !walk->tries_sysroot) return walk_below(walk, "", path);
  int inside = walk_below(walk, sysroot, path);
  if (inside == WALK_MET_LINK || (inside == WALK_FOUND && !is_empty_folder(path))) return inside;
  struct path on_host = {0};
  int outside = walk_below(walk, "", &on_host);
  if (inside == WALK_FOUND && (outside != WALK_FOUND || !S_ISDIR(on_host.status.st_mode))) return inside;
  if (outside < 0) return inside == -ENOENT ? outside : inside;
  if (inside == -ENOTDIR && outside == WALK_LAST_IS_MISSING) return inside;
  if (outside != WALK_MET_LINK) *path = on_host;
  return outside;
}

/* What the host must still see of a name's end, to refuse such as rmdir("x/.") and open("new/", O_CREAT). */
static const char *telling_suffix(const char *name, int options, bool exists) {
  size_t end = strlen(name), length = end;
  while (end && name[end - 1] == '/') end--;
  size_t start = end;
  while (start && name[start - 1] != '/') start--;
  bool is_dots = end > start && end - start <= 2 && strspn(name + start, ".") == end - start;
  if (is_dots && options & PATH_ENTRY) return "/.";
  return end < length && (options & PATH_ENTRY || !exists) ? "/" : "";
}

static struct file *start_of(const struct task *task, int dirfd) {
  return dirfd == AT_FDCWD ? task->process->fs_context->folder : fd_table_get(task->process->files, dirfd);
}

static int begin(struct walk *walk, int dirfd, const char *name) {
  walk->tries_sysroot = true;
  if (*name == '/') return rewrite(walk, "", "", name);
  struct file *start = start_of(walk->task, dirfd);
  if (!start) return dirfd == AT_FDCWD ? -EACCES : -EBADF;
  if (!S_ISDIR(start->mode)) return -ENOTDIR;
  walk->tries_sysroot = start->in_sysroot;
  char folder[PATH_MAX];
  int error = path_folder_name(start, folder);
  return error ? error : rewrite(walk, folder, name, "");
}

int path_resolve(struct task *task, int dirfd, const char *name, int options, struct path *path) {
  if (!*name) {
    if (!(options & PATH_ALLOW_EMPTY)) return -ENOENT;
    struct file *file = start_of(task, dirfd);
    return file ? path_of_file(file, path) : -EBADF;
  }
  struct walk walk = {.task = task, .options = options};
  int outcome = begin(&walk, dirfd, name);
  if (outcome < 0) return outcome;
  for (int links = 0; (outcome = walk_both(&walk, path)) == WALK_MET_LINK; links++)
    if (links == MAX_LINKS) return -ELOOP;
  if (outcome < 0) return outcome;
  path->exists = outcome == WALK_FOUND;
  if (!path->exists && options & PATH_MUST_EXIST) return -ENOENT;
  if (!*path->guest) snprintf(path->guest, PATH_MAX, "/");
  if (*path->host) snprintf(strchr(path->host, '\0'), 3, "%s", telling_suffix(name, options, path->exists));
  return 0;
}

int path_resolve_user(struct task *task, int dirfd, uint64_t name, int options, struct path *path) {
  char text[PATH_MAX];
  int64_t length = user_read_string(task_space(task), name, text, sizeof text);
  return length < 0 ? (int)length : path_resolve(task, dirfd, text, options, path);
}

static void name_host_descriptor(int host_fd, char name[PATH_MAX]) {
  snprintf(name, PATH_MAX, "/proc/self/fd/%d", host_fd);
}

int path_of_file(struct file *file, struct path *path) {
  path->exists = true;
  path->in_sysroot = file->in_sysroot;
  path->file = file;
  path->host[0] = '\0';
  path->status = (struct stat){.st_mode = file->mode, .st_ino = file->number};
  snprintf(path->guest, PATH_MAX, "%s", file->name);
  if (file->host_fd < 0) return 0;
  name_host_descriptor(file->host_fd, path->host);
  return (int)host_result(fstat(file->host_fd, &path->status));
}

const char *path_guest_name(const struct fs *fs, const char *host_path) {
  size_t length = fs->sysroot ? strlen(fs->sysroot) : 0;
  if (!length || strncmp(host_path, fs->sysroot, length) != 0) return host_path;
  if (!host_path[length]) return "/";
  return host_path[length] == '/' ? host_path + length : host_path;
}

void path_current_name(const struct file *file, char name[PATH_MAX]) {
  char link[PATH_MAX], target[PATH_MAX];
  name_host_descriptor(file->host_fd, link);
  ssize_t length = file->host_fd < 0 ? -1 : readlink(link, target, sizeof target - 1);
  if (length <= 0 || *target != '/') {
    snprintf(name, PATH_MAX, "%s", file->name);
    return;
  }
  target[length] = '\0';
  /* The host calls a nameless file by its own inode number, which differs from run to run. */
  char *mark = (file->flags & O_TMPFILE) == O_TMPFILE ? strrchr(target, '#') : NULL;
  if (mark) snprintf(mark, target + sizeof target - mark, "#%" PRIu64 " (deleted)", file->inode->number);
  snprintf(name, PATH_MAX, "%s", file->in_sysroot ? path_guest_name(file->fs, target) : target);
}

int path_folder_name(const struct file *folder, char name[PATH_MAX]) {
  struct stat status;
  if (!folder || (folder->host_fd >= 0 && fstat(folder->host_fd, &status) == 0 && !status.st_nlink))
    return -ENOENT;
  path_current_name(folder, name);
  return 0;
}
