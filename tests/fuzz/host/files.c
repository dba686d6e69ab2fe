/* Calls on paths, which never reach the real host: each name is looked up in the table below. */
#include "tests/fuzz/host/host.h"
#include "tests/fuzz/support.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#define DESCRIPTOR_FOLDER "/proc/self/fd/"

static struct entry {
  const char *path;
  const char *text; /* a file's bytes, or a link's target */
  mode_t mode;
  struct scratch_file file;
} entries[] = {
    {.path = "/program", .mode = S_IFREG | 0755},
    {.path = "/", .mode = S_IFDIR | 0755, .text = ""},
    {.path = "/folder", .mode = S_IFDIR | 0755, .text = ""},
    {.path = "/file", .mode = S_IFREG | 0644, .text = "some text\n"},
    {.path = "/script", .mode = S_IFREG | 0755, .text = "#!/program -x\n"},
    {.path = "/link", .mode = S_IFLNK | 0777, .text = "folder/../file"},
    {.path = "/loop", .mode = S_IFLNK | 0777, .text = "/loop"},
};

void host_create_files(const void *program, size_t size) {
  entries[0].file = scratch_file_create(program, size);
  for (size_t i = 1; i < COUNT_OF(entries); i++)
    entries[i].file = scratch_file_create(entries[i].text, strlen(entries[i].text));
}

void host_destroy_files(void) {
  for (size_t i = 0; i < COUNT_OF(entries); i++) close(entries[i].file.descriptor);
}

/* The descriptor that a path in /proc/self/fd names, or -1. */
static int descriptor_in(const char *path) {
  size_t length = strlen(DESCRIPTOR_FOLDER);
  return strncmp(path, DESCRIPTOR_FOLDER, length) == 0 ? host_owned(strtol(path + length, NULL, 10)) : -1;
}

static const struct entry *find(const char *path) {
  if (path && strcmp(path, ".") == 0) path = "/";
  if (path && descriptor_in(path) >= 0) path = host_path_of(descriptor_in(path));
  for (size_t i = 0; path && i < COUNT_OF(entries); i++)
    if (strcmp(entries[i].path, path) == 0) return &entries[i];
  return NULL;
}

static int reopen(int descriptor, int flags, const char *path) {
  char name[64];
  snprintf(name, sizeof name, DESCRIPTOR_FOLDER "%d", descriptor);
  return host_own(open(name, (flags & (O_ACCMODE | O_APPEND | O_TRUNC | O_PATH)) | O_CLOEXEC), path);
}

MOCK(int, mkostemp, void) { return host_own(scratch_file_create("", 0).descriptor, NULL); }

/* A file that is created can be used, but not found again. */
MOCK(int, open, const char *path, int flags) {
  const struct entry *entry = find(path);
  if (entry && S_ISLNK(entry->mode) && !(flags & O_PATH)) return host_fail(ELOOP);
  if (entry && S_ISDIR(entry->mode) && (flags & O_TMPFILE) == O_TMPFILE) return mock_mkostemp();
  if (entry && S_ISDIR(entry->mode) && flags & (O_ACCMODE | O_CREAT | O_TRUNC)) return host_fail(EISDIR);
  if (entry) return reopen(entry->file.descriptor, flags, entry->path);
  if (descriptor_in(path) >= 0) return reopen(descriptor_in(path), flags, NULL);
  return flags & O_CREAT ? mock_mkostemp() : host_fail(ENOENT);
}

MOCK(int, fstat, int fd, struct stat *status) {
  const struct entry *entry = find(host_path_of(fd));
  if (fstat(host_owned(fd), status) != 0) return -1;
  if (entry) status->st_mode = entry->mode, status->st_nlink = 1;
  return 0;
}

MOCK(int, lstat, const char *path, struct stat *status) {
  int fd = mock_open(path, O_PATH);
  if (fd < 0) return fd;
  mock_fstat(fd, status);
  return mock_close(fd);
}

MOCK(int, stat, const char *path, struct stat *status) { return mock_lstat(path, status); }

MOCK(ssize_t, readlink, const char *path, char *buffer, size_t size) {
  const struct entry *entry = find(path);
  if (!entry) return host_fail(ENOENT);
  const char *target = descriptor_in(path) >= 0 ? entry->path : S_ISLNK(entry->mode) ? entry->text : NULL;
  if (!target) return host_fail(EINVAL);
  size = min_u64(size, strlen(target));
  memcpy(buffer, target, size);
  return (ssize_t)size;
}

MOCK(char *, realpath, const char *path, char *buffer) {
  const struct entry *entry = find(path);
  errno = ENOENT;
  return !entry ? NULL : buffer ? memcpy(buffer, entry->path, strlen(entry->path) + 1) : xstrdup(entry->path);
}

/* Every folder lists the same names, one for each call. The descriptor's offset says which is next. */
MOCK(ssize_t, getdents64, int fd, void *buffer, size_t size) {
  struct dirent64 record = {.d_reclen = 32};
  off_t next = lseek(host_owned(fd), 1, SEEK_CUR);
  if (next < 0 || size < record.d_reclen) return host_fail(EINVAL);
  if (next >= (off_t)COUNT_OF(entries)) return 0;
  record.d_ino = record.d_off = next;
  record.d_type = IFTODT(entries[next].mode);
  snprintf(record.d_name, sizeof record.d_name, "%s", entries[next].path[1] ? entries[next].path + 1 : ".");
  memcpy(buffer, &record, record.d_reclen);
  return record.d_reclen;
}

MOCK(int, statfs, const char *path, struct statfs *system) {
  *system = (struct statfs){.f_bsize = 4096, .f_namelen = 255};
  return find(path) ? 0 : host_fail(ENOENT);
}
