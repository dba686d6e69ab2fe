/* Folders, links, the working folder, and what stat tells. */
#include "tests/programs/files/support.h"

#include <dirent.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <sys/xattr.h>

static bool ends_with(const char *text, const char *end) {
  return text && strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

static void entries(void) {
  umask(027);
  CHECK(!mkdir("a", 0777) && !mkdir("a/b/", 0777) && status_of("a").st_mode == (S_IFDIR | 0750));
  CHECK(umask(0) == 027 && !close(create("a/file", "text")) &&
        status_of("a/file").st_mode == (S_IFREG | 0666));
  FAILS(mkdir("a", 0777), EEXIST);
  FAILS(mkdir("x/y", 0777), ENOENT);
  FAILS(rmdir("a"), ENOTEMPTY);
  FAILS(rmdir("a/b/."), EINVAL);
  FAILS(unlink("a/b"), EISDIR);
  FAILS(unlink("a/file/"), ENOTDIR);
  FAILS(open("a/file/..", O_RDONLY), ENOTDIR);
  FAILS(open("a/new/", O_CREAT | O_WRONLY, 0600), EISDIR);
  CHECK(!link("a/file", "hard") && status_of("hard").st_nlink == 2);
  CHECK(status_of("hard").st_ino == status_of("a/file").st_ino &&
        status_of("hard").st_ino != status_of("a").st_ino);
  FAILS(renameat2(AT_FDCWD, "hard", AT_FDCWD, "a", RENAME_NOREPLACE), EEXIST);
  CHECK(!rename("hard", "moved") && !unlink("moved") && status_of("a/file").st_nlink == 1);
}

static void links(void) {
  CHECK(!symlink("a/b", "down") && !strcmp(target_of("down"), "a/b"));
  CHECK(!strcmp(contents("down/../file"), "text"));
  CHECK(S_ISLNK(status_of("down").st_mode) && S_ISDIR(status_of("down/").st_mode));
  FAILS(rmdir("down/"), ENOTDIR);
  FAILS(readlink("a", (char[8]){0}, 8), EINVAL);
  CHECK(!symlink("loop", "loop") && !symlink("made", "dangling"));
  FAILS(open("loop", O_RDONLY), ELOOP);
  FAILS(open("dangling", O_CREAT | O_EXCL, 0600), EEXIST);
  CHECK(!close(create("dangling", "through")) && !strcmp(contents("made"), "through"));
}

static void move_elsewhere(void) { CHECK(!chdir("/")); }

static void working_folder(void) {
  char name[4096];
  int top = open(".", O_RDONLY), inner = open("a", O_RDONLY);
  CHECK(!chdir("down") && ends_with(getcwd(name, sizeof name), "/a/b"));
  CHECK(!outcome(spawn(move_elsewhere)) && !strcmp(contents("../file"), "text"));
  CHECK(!renameat(top, "a", top, "z") && ends_with(getcwd(name, sizeof name), "/z/b"));
  CHECK(gives(openat(inner, "file", O_RDONLY), "text"));
  CHECK(!getcwd(name, 3) && errno == ERANGE);
  FAILS(chdir("../file"), ENOTDIR);
  FAILS(openat(99, "file", O_RDONLY), EBADF);
  CHECK(!unlinkat(inner, "b", AT_REMOVEDIR) && !getcwd(name, sizeof name) && errno == ENOENT);
  CHECK(!fchdir(top));
}

static void listing(void) {
  enum { FILES = 200 };
  char name[256];
  mkdir("many", 0777);
  for (int i = 0; i < FILES; i++) {
    snprintf(name, sizeof name, "many/%0200d", i);
    close(create(name, ""));
  }
  DIR *folder = opendir("many");
  int count = 0;
  for (struct dirent *entry; (entry = readdir(folder));) {
    if (*entry->d_name == '.') continue;
    struct stat status;
    CHECK(!fstatat(dirfd(folder), entry->d_name, &status, 0) && status.st_ino == entry->d_ino);
    CHECK(!unlinkat(dirfd(folder), entry->d_name, 0));
    count++;
  }
  CHECK(count == FILES);
  rewinddir(folder);
  CHECK(readdir(folder) && readdir(folder) && !readdir(folder));
  rewinddir(folder);
  FAILS(syscall(SYS_getdents64, dirfd(folder), name, 8), EINVAL);
  FAILS(read(dirfd(folder), name, 8), EISDIR);
  closedir(folder);
}

static void attributes(void) {
  int fd = create("timed", "12345");
  CHECK(labs(status_of("timed").st_mtime - time(NULL)) <= 2);
  CHECK(!futimens(fd, (struct timespec[]){{100, 1}, {200, 2}}));
  CHECK(!utimensat(AT_FDCWD, "timed", (struct timespec[]){{300, 3}, {0, UTIME_OMIT}}, 0));
  CHECK(!fchmod(fd, 0640) && !fchown(fd, getuid(), getgid()));
  struct statx status;
  CHECK(!statx(fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS, &status) && status.stx_size == 5);
  CHECK(status.stx_atime.tv_sec == 300 && status.stx_mtime.tv_sec == 200 && status.stx_mtime.tv_nsec == 2);
  CHECK(status.stx_mode == (S_IFREG | 0640) && status.stx_uid == getuid());
  CHECK(put(fd, "x") && labs(status_of("timed").st_mtime - time(NULL)) <= 2);
  FAILS(access("timed", X_OK), EACCES);
  struct statfs system;
  CHECK(!fstatfs(fd, &system) && system.f_bavail > 0 && system.f_namelen == 255);
  char value[32] = "";
  if (setxattr("timed", "user.note", "kept", 4, 0) && errno == EOPNOTSUPP) return;
  CHECK(fgetxattr(fd, "user.note", NULL, 0) == 4 && getxattr("timed", "user.note", value, 8) == 4);
  CHECK(!strcmp(value, "kept") && listxattr("timed", NULL, 0) >= 10 && !fremovexattr(fd, "user.note"));
  FAILS(getxattr("timed", "user.note", value, 8), ENODATA);
}

static void make_watched_file(void) { create("many/new", ""); }

static void watching(void) {
  int fd = inotify_init(), watch = inotify_add_watch(fd, "many", IN_CREATE);
  pid_t child = spawn(make_watched_file);
  union {
    struct inotify_event event;
    char bytes[256];
  } seen;
  CHECK(read(fd, &seen, sizeof seen) > 0 && seen.event.wd == watch && !strcmp(seen.event.name, "new"));
  CHECK(!outcome(child) && !inotify_rm_watch(fd, watch));
}

int main(void) {
  entries();
  links();
  working_folder();
  listing();
  attributes();
  watching();
  struct stat made = status_of("made");
  printf("%lu %ld.%09ld %ld\n", made.st_ino, made.st_mtime, made.st_mtim.tv_nsec,
         read_clock(CLOCK_MONOTONIC));
}
