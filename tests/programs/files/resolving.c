/* openat2. qemu-aarch64 lacks it, so the tests also build this for the host. */
#include "tests/programs/files/support.h"

#include <linux/openat2.h>

static int open_how(int dirfd, const char *name, struct open_how how) {
  return syscall(SYS_openat2, dirfd, name, &how, sizeof how);
}

static int resolve(int dirfd, const char *name, uint64_t rules) {
  return open_how(dirfd, name, (struct open_how){.resolve = rules});
}

static void arguments(void) {
  struct {
    struct open_how how;
    uint64_t added;
  } longer = {0};
  CHECK(syscall(SYS_openat2, AT_FDCWD, ".", &longer, sizeof longer) >= 0);
  FAILS(syscall(SYS_openat2, AT_FDCWD, ".", &longer, 16), EINVAL);
  FAILS(syscall(SYS_openat2, AT_FDCWD, ".", bad_pointer(), sizeof longer.how), EFAULT);
  longer.added = 1;
  FAILS(syscall(SYS_openat2, AT_FDCWD, ".", &longer, sizeof longer), E2BIG);
  FAILS(open_how(AT_FDCWD, ".", (struct open_how){.flags = 1UL << 40}), EINVAL);
  FAILS(open_how(AT_FDCWD, ".", (struct open_how){.flags = O_PATH | O_RDWR}), EINVAL);
  FAILS(open_how(AT_FDCWD, ".", (struct open_how){.mode = 0600}), EINVAL);
  FAILS(open_how(AT_FDCWD, "new", (struct open_how){.flags = O_CREAT, .mode = 010000}), EINVAL);
  FAILS(open_how(AT_FDCWD, "new", (struct open_how){.flags = O_CREAT, .resolve = RESOLVE_CACHED}), EAGAIN);
  FAILS(resolve(AT_FDCWD, ".", RESOLVE_BENEATH | RESOLVE_IN_ROOT), EINVAL);
  FAILS(resolve(AT_FDCWD, ".", 64), EINVAL);
}

static void beneath(int top) {
  CHECK(gives(resolve(top, "sub/../file", RESOLVE_BENEATH), "inner"));
  CHECK(gives(resolve(top, "sub/back", RESOLVE_BENEATH), "inner"));
  FAILS(resolve(top, "..", RESOLVE_BENEATH), EXDEV);
  FAILS(resolve(top, "../top/file", RESOLVE_BENEATH), EXDEV);
  FAILS(resolve(top, "/", RESOLVE_BENEATH), EXDEV);
  FAILS(resolve(top, "escape", RESOLVE_BENEATH), EXDEV);
  FAILS(resolve(top, "absolute", RESOLVE_BENEATH), EXDEV);
  FAILS(resolve(top, "absent/../..", RESOLVE_BENEATH), ENOENT);
  FAILS(resolve(open("/", O_PATH), "..", RESOLVE_BENEATH), EXDEV);
}

static void in_root(int top) {
  static const char *const names[] = {"/file", "../../file", "escape", "absolute", "/../sub/back"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    CHECK(gives(resolve(top, names[i], RESOLVE_IN_ROOT), "inner"));
  FAILS(resolve(top, "/proc", RESOLVE_IN_ROOT), ENOENT);
  CHECK(open_how(top, "/../made", (struct open_how){O_CREAT | O_WRONLY, 0600, RESOLVE_IN_ROOT}) >= 0);
  CHECK(status_of("top/made").st_mode == (S_IFREG | 0600));
}

static void links_and_mounts(int top) {
  CHECK(gives(resolve(top, "escape", RESOLVE_NO_MAGICLINKS | RESOLVE_NO_XDEV), "outer"));
  FAILS(resolve(top, "sub/back", RESOLVE_NO_SYMLINKS), ELOOP);
  CHECK(open_how(top, "escape", (struct open_how){O_PATH | O_NOFOLLOW, 0, RESOLVE_NO_SYMLINKS}) >= 0);
  CHECK(resolve(AT_FDCWD, "/proc/self/stat", RESOLVE_NO_MAGICLINKS) >= 0);
  FAILS(resolve(AT_FDCWD, "/proc/self/exe", RESOLVE_NO_MAGICLINKS), ELOOP);
  FAILS(resolve(AT_FDCWD, "/proc/self/stat", RESOLVE_NO_XDEV), EXDEV);
  int proc = open("/proc", O_PATH);
  CHECK(resolve(proc, "self/stat", RESOLVE_NO_XDEV | RESOLVE_BENEATH) >= 0);
  FAILS(resolve(proc, "..", RESOLVE_NO_XDEV), EXDEV);
  FAILS(resolve(proc, "self/cwd", RESOLVE_NO_XDEV), EXDEV);
  FAILS(resolve(proc, "self/cwd/file", RESOLVE_IN_ROOT), EXDEV);
}

int main(void) {
  CHECK(!mkdir("top", 0700) && !mkdir("top/sub", 0700));
  create("file", "outer");
  create("top/file", "inner");
  CHECK(!symlink("../file", "top/sub/back") && !symlink("../file", "top/escape") &&
        !symlink("/file", "top/absolute"));
  int top = open("top", O_PATH);
  arguments();
  beneath(top);
  in_root(top);
  links_and_mounts(top);
}
