#include "guest/kernel/fs/path.h"

#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/state.h"
#include "guest/kernel/mm/user_copy.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LINKS = 40, SCOPED = PATH_BENEATH | PATH_IN_ROOT };

/* How a pass over a name ends, unless with an errno. */
enum { WALK_FOUND, WALK_LAST_IS_MISSING, WALK_MET_LINK };

struct walk {
  struct task *task;
  int options;
  bool tries_sysroot;
  char name[2 * PATH_MAX]; /* absolute; rewritten at each link */
  size_t settled;      /* the length of the folder that `name` starts with, which has been reached fairly */
  char root[PATH_MAX]; /* where a SCOPED walk began; "" for any other */
};

static bool is_last(const char *rest) { return !rest[strspn(rest, "/")]; }

static int rewrite(struct walk *walk, const char *folder, const char *middle, const char *rest) {
  char name[sizeof walk->name];
  int length = snprintf(name, sizeof name, "%s/%s%s", folder, middle, rest);
  if (length >= (int)sizeof name) return -ENAMETOOLONG;
  memcpy(walk->name, name, length + 1);
  walk->settled = strlen(folder);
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
  path->mount = path_mount_of(walk->task->kernel->fs, path->guest);
  if (path->mount) {
    path->host[0] = '\0';
    return path->mount->operations->look_up(walk->task, path->guest, &path->status);
  }
  if (snprintf(path->host, PATH_MAX, "%s%s", root, *path->guest ? path->guest : "/") >= PATH_MAX - 2)
    return -ENAMETOOLONG;
  return (int)host_result(lstat(path->host, &path->status));
}

static uint64_t file_system_of(const struct path *path) {
  return path->mount ? (uintptr_t)path->mount : path->status.st_dev;
}

/* Looks up the guest's root folder. */
static int start_at_root(struct walk *walk, const char *root, struct path *path) {
  path->guest[0] = '\0';
  return look_up(walk, root, path);
}

/* Whether the options let a link's absolute target be followed. */
static bool may_jump(struct walk *walk, const char *root, const struct path *link) {
  if (walk->options & PATH_BENEATH) return false;
  if (!(walk->options & PATH_NO_CROSSING) || *walk->root) return true;
  struct path top;
  return !start_at_root(walk, root, &top) && file_system_of(&top) == file_system_of(link);
}

static int follow_link(struct walk *walk, const char *root, struct path *path, const char *rest) {
  /* The other root has a link in place of the starting folder, and so nothing beneath it. */
  if (strlen(path->guest) <= strlen(walk->root)) return -ENOENT;
  if (walk->options & PATH_NO_LINKS) return -ELOOP;
  struct link_target target;
  int error = path_read_link(walk->task, path, &target);
  if (error) return error;
  if (target.is_magic && walk->options & PATH_NO_MAGIC_LINKS) return -ELOOP;
  if (target.is_magic && walk->options & (SCOPED | PATH_NO_CROSSING)) return -EXDEV;
  if (target.file && !*rest) return path_of_file(target.file, path);
  if (target.file && !S_ISDIR(target.file->mode)) return -ENOTDIR;
  bool is_absolute = *target.name == '/';
  if (is_absolute && !may_jump(walk, root, path)) return -EXDEV;
  if (is_absolute && !(walk->options & PATH_IN_ROOT)) walk->tries_sysroot = true;
  drop_last_component(path->guest);
  return rewrite(walk, is_absolute ? walk->root : path->guest, target.name, rest) ?: WALK_MET_LINK;
}

static bool follows(const struct walk *walk, const char *rest) {
  return !is_last(rest) || walk->options & PATH_FOLLOW || (*rest && !(walk->options & PATH_ENTRY));
}

static int step(const struct walk *walk, char guest[PATH_MAX], const char *component, size_t size) {
  size_t length = strlen(guest);
  if (size > NAME_MAX || length + size + 2 > PATH_MAX) return -ENAMETOOLONG;
  if (size == 2 && !memcmp(component, "..", 2)) {
    if (length > strlen(walk->root)) drop_last_component(guest);
    else if (walk->options & PATH_BENEATH) return -EXDEV;
  } else if (size != 1 || *component != '.') {
    snprintf(guest + length, size + 2, "/%s", component);
  }
  return 0;
}

/* The next root need not have the folders that a ".." has already left, so they are taken out of the name. */
static int note_missing(struct walk *walk, const struct path *path, const char *rest) {
  int outcome = is_last(rest) && *path->host ? WALK_LAST_IS_MISSING : -ENOENT;
  size_t settled = walk->settled;
  rewrite(walk, "", path->guest + 1, rest);
  walk->settled = settled;
  return outcome;
}

/* Goes over the name below one root, as far as the first link. */
static int walk_below(struct walk *walk, const char *root, struct path *path) {
  path->guest[0] = '\0';
  const char *rest = walk->name;
  bool stays = walk->options & PATH_NO_CROSSING;
  int error = is_last(rest) || stays ? start_at_root(walk, root, path) : 0;
  while (!error && !is_last(rest)) {
    uint64_t file_system = stays ? file_system_of(path) : 0;
    const char *component = rest + strspn(rest, "/");
    rest = strchrnul(component, '/');
    error = step(walk, path->guest, component, rest - component) ?: look_up(walk, root, path);
    if (error) return error == -ENOENT ? note_missing(walk, path, rest) : error;
    if (stays && rest > walk->name + walk->settled && file_system_of(path) != file_system) return -EXDEV;
    if (S_ISLNK(path->status.st_mode) && follows(walk, rest)) return follow_link(walk, root, path, rest);
    if (*rest && follows(walk, rest) && !S_ISDIR(path->status.st_mode)) return -ENOTDIR;
  }
  return error ? error : WALK_FOUND;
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
  if (inside == -EXDEV || inside == -ELOOP) return inside;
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
  return dirfd == AT_FDCWD ? task->fs_context->folder : fd_table_get(task->files, dirfd);
}

static int begin(struct walk *walk, int dirfd, const char *name) {
  walk->tries_sysroot = true;
  if (*name == '/' && !(walk->options & PATH_IN_ROOT))
    return walk->options & PATH_BENEATH ? -EXDEV : rewrite(walk, "", "", name);
  struct file *start = start_of(walk->task, dirfd);
  if (!start) return dirfd == AT_FDCWD ? -EACCES : -EBADF;
  if (!S_ISDIR(start->mode)) return -ENOTDIR;
  walk->tries_sysroot = start->in_sysroot;
  char folder[PATH_MAX];
  int error = path_folder_name(start, folder);
  if (error) return error;
  if (walk->options & SCOPED && strcmp(folder, "/") != 0) memcpy(walk->root, folder, sizeof folder);
  return rewrite(walk, folder, name, "");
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
