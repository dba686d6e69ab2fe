#include "lib/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

/* Where a path leads. */
struct target {
  char *path;     /* after any symbolic links */
  int descriptor; /* one of ours to write to, or -1 */
  bool in_place, exists;
  struct stat status;
};

static int folder_length(const char *path) { return (int)(basename(path) - path); }

static char *folder_of(const char *path) { return xasprintf("%.*s.", folder_length(path), path); }

static bool same_file(const struct stat *a, const struct stat *b) {
  return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Such a link names an open file, whose owner would lose it if we replaced it. */
static bool is_descriptor_link(const char *path) {
  char *folder = folder_of(path);
  struct statfs status;
  bool in_proc = statfs(folder, &status) == 0 && status.f_type == PROC_SUPER_MAGIC;
  free(folder);
  return in_proc;
}

static void follow_links(struct target *target) {
  char link[PATH_MAX];
  for (int i = 0; i < MOST_LINKS && !target->in_place; i++) {
    ssize_t length = readlink(target->path, link, sizeof link);
    if (length <= 0) return;
    target->in_place = is_descriptor_link(target->path);
    if (target->in_place) return;
    char *next = xasprintf("%.*s%.*s", *link == '/' ? 0 : folder_length(target->path), target->path,
                           (int)length, link);
    free(target->path);
    target->path = next;
  }
}

/* Returns an errno, or 0. The caller frees the target's path either way. */
static int locate(struct target *target, const char *path) {
  bool dash = strcmp(path, "-") == 0;
  *target = (struct target){.path = xstrdup(path), .descriptor = dash ? STDOUT_FILENO : -1};
  target->exists = (dash ? fstat(STDOUT_FILENO, &target->status) : stat(path, &target->status)) == 0;
  if (!target->exists && errno != ENOENT) return errno;
  if (target->exists && S_ISDIR(target->status.st_mode)) return EISDIR;
  struct stat open_file;
  for (int descriptor = STDOUT_FILENO;
       target->exists && target->descriptor < 0 && descriptor <= STDERR_FILENO; descriptor++)
    if (fstat(descriptor, &open_file) == 0 && same_file(&open_file, &target->status) &&
        (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY)
      target->descriptor = descriptor;
  target->in_place = target->descriptor >= 0 || (target->exists && !S_ISREG(target->status.st_mode));
  follow_links(target);
  if (target->descriptor >= 0 || !target->exists) return 0;
  return S_ISSOCK(target->status.st_mode) ? ENXIO : access(target->path, W_OK) == 0 ? 0 : errno;
}

static int open_in_place(struct output *output, const struct target *target) {
  output->descriptor = target->descriptor >= 0
                           ? fcntl(target->descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)
                           : open(target->path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
  return output->descriptor < 0 ? errno : 0;
}

static int open_beside(struct output *output, const struct target *target) {
  for (unsigned number = 0;; number++) {
    char *path = xasprintf("%.*s.pcaxemu-%d-%u", folder_length(target->path), target->path, getpid(), number);
    output->descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (output->descriptor >= 0) {
      if (target->exists) fchmod(output->descriptor, target->status.st_mode & 0777);
      output->temporary = path;
      output->destination = xstrdup(target->path);
      return 0;
    }
    int failure = errno;
    free(path);
    if (failure != EEXIST) return failure;
  }
}

static bool refuse(const char *option, const char *path, int failure, struct error *error) {
  const char *way_out = failure == ENOENT                        ? "create its folder first"
                        : failure == EISDIR                      ? "name a file in it"
                        : failure == ENOSPC || failure == EDQUOT ? "free some space or choose another place"
                        : failure == EACCES ? "both the file and its folder must be writable"
                                            : "choose another place";
  return error_set(error, "%s: cannot write %s: %s; %s", option, path, strerror(failure), way_out);
}

/* A closed pipe or a limit on file size must be an error, not a signal, on whichever thread writes. */
struct write_signals {
  sigset_t held, before;
};

static struct write_signals hold_write_signals(void) {
  struct write_signals signals;
  sigemptyset(&signals.held);
  sigaddset(&signals.held, SIGPIPE);
  sigaddset(&signals.held, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &signals.held, &signals.before);
  return signals;
}

static void drop_write_signals(const struct write_signals *signals) {
  while (sigtimedwait(&signals->held, NULL, &(struct timespec){0}) > 0) continue;
  pthread_sigmask(SIG_SETMASK, &signals->before, NULL);
}

void output_print(FILE *stream, const char *text) {
  struct write_signals signals = hold_write_signals();
  fputs(text, stream);
  fflush(stream);
  drop_write_signals(&signals);
}

int output_append(const struct output *output, const void *bytes, size_t size) {
  struct write_signals signals = hold_write_signals();
  int failure = 0;
  for (size_t done = 0; done < size && !failure;) {
    ssize_t written = write(output->descriptor, (const char *)bytes + done, size - done);
    if (written >= 0) done += (size_t)written;
    else if (errno == EAGAIN) poll(&(struct pollfd){.fd = output->descriptor, .events = POLLOUT}, 1, -1);
    else if (errno != EINTR) failure = errno;
  }
  drop_write_signals(&signals);
  return failure;
}

bool output_open(struct output *output, const char *option, const char *path, struct error *error) {
  *output = (struct output){.descriptor = -1, .option = option, .path = path};
  struct target target;
  int failure = locate(&target, path);
  if (!failure) failure = target.in_place ? open_in_place(output, &target) : open_beside(output, &target);
  free(target.path);
  return !failure || refuse(option, path, failure, error);
}

void output_discard(struct output *output) {
  if (output->descriptor >= 0) close(output->descriptor);
  if (output->temporary) unlink(output->temporary);
  free(output->temporary);
  free(output->destination);
  *output = (struct output){.descriptor = -1};
}

bool output_abandon(struct output *output, int failure, struct error *error) {
  refuse(output->option, output->path, failure, error);
  output_discard(output);
  return false;
}

bool output_commit(struct output *output, struct error *error) {
  /* Some file systems say that they are full only when the data goes out. */
  if (output->temporary && fdatasync(output->descriptor) != 0 && errno != EINVAL)
    return output_abandon(output, errno, error);
  bool closed = close(output->descriptor) == 0;
  output->descriptor = -1;
  if (!closed || (output->temporary && rename(output->temporary, output->destination) != 0))
    return output_abandon(output, errno, error);
  free(output->temporary);
  output->temporary = NULL;
  output_discard(output);
  return true;
}

static bool open_with_text(struct output *output, const char *option, const char *path, const char *text,
                           struct error *error) {
  if (!output_open(output, option, path, error)) return false;
  int failure = output_append(output, text, strlen(text));
  return !failure || output_abandon(output, failure, error);
}

bool output_write(const char *option, const char *path, const char *text, struct error *error) {
  struct output output;
  return open_with_text(&output, option, path, text, error) && output_commit(&output, error);
}

/* Why a rename onto a writable file would fail, or 0: it is a mount point, or another's in a folder like
 * /tmp. */
static int foresee_rename(const struct target *target) {
  struct statx file;
  if (statx(AT_FDCWD, target->path, 0, 0, &file) == 0 && file.stx_attributes & STATX_ATTR_MOUNT_ROOT)
    return EBUSY;
  char *path = folder_of(target->path);
  struct stat folder;
  bool sticky = stat(path, &folder) == 0 && folder.st_mode & S_ISVTX;
  free(path);
  uid_t user = geteuid();
  return sticky && user && user != folder.st_uid && user != target->status.st_uid ? EPERM : 0;
}

bool output_check(const char *option, const char *path, struct error *error) {
  struct target target;
  int failure = locate(&target, path);
  if (!failure && target.exists && !target.in_place) failure = foresee_rename(&target);
  free(target.path);
  if (failure) return refuse(option, path, failure, error);
  if (target.in_place) return true; /* opening a FIFO would wait for its reader, and closing would end it */
  struct output output;
  if (!open_with_text(&output, option, path, "\n", error)) return false;
  output_discard(&output);
  return true;
}

/* A file that is yet to be made is known by its folder and its name. */
static bool identify(struct target *target, const char *path) {
  locate(target, path);
  if (target->in_place || target->exists) return !target->in_place;
  char *folder = folder_of(target->path);
  bool found = stat(folder, &target->status) == 0;
  free(folder);
  return found;
}

bool output_collides(const char *a, const char *b) {
  struct target first, second;
  bool first_known = identify(&first, a), second_known = identify(&second, b);
  bool collides = first_known && second_known && first.exists == second.exists &&
                  same_file(&first.status, &second.status) &&
                  (first.exists || strcmp(basename(first.path), basename(second.path)) == 0);
  free(first.path);
  free(second.path);
  return collides;
}
