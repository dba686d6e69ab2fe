#include "tests/unit/guest/fs/bench.h"

#include <stdlib.h>
#include <string.h>

/* In expectations, "@" at the start stands for the scratch folder. */
static char *expand(const struct bench *bench, const char *name) {
  return *name == '@' ? xasprintf("%s%s", bench->folder, name + 1) : xstrdup(name);
}

static void expect_from(struct bench *bench, int dirfd, const char *name, const char *guest,
                        const char *host) {
  char *texts[] = {expand(bench, name), expand(bench, guest), expand(bench, host)};
  struct path path;
  ck_assert_msg(!path_resolve(bench->task, dirfd, texts[0], PATH_FOLLOW, &path), "%s", name);
  ck_assert_str_eq(path.guest, texts[1]);
  ck_assert_str_eq(path.host, texts[2]);
  for (size_t i = 0; i < COUNT_OF(texts); i++) free(texts[i]);
}

static void expect(struct bench *bench, const char *name, const char *guest, const char *host) {
  expect_from(bench, AT_FDCWD, name, guest, host);
}

static int error_of(struct bench *bench, const char *name) {
  struct path path;
  return -path_resolve(bench->task, AT_FDCWD, name, PATH_FOLLOW | PATH_MUST_EXIST, &path);
}

TEST(the_sysroot_comes_first_and_then_the_host) {
  struct bench bench;
  bench_open(&bench, "mkdir -p root$PWD; touch both host root$PWD/both root$PWD/inside");
  char *shadow = xasprintf("@/root%s/both", bench.folder);
  expect(&bench, "@/both", "@/both", shadow);
  expect(&bench, "@/host", "@/host", "@/host");
  expect(&bench, "both", "@/both", "@/both"); /* relative, from a folder of the host's */
  ck_assert_int_eq(error_of(&bench, "inside"), ENOENT);
  free(shadow);
  bench_close(&bench);
}

TEST(absolute_links_stay_inside_the_sysroot) {
  struct bench bench;
  bench_open(&bench,
             "cd root; mkdir -p usr/lib/jvm etc; touch usr/lib/jvm/java; ln -s usr/lib lib;"
             "ln -s /lib/jvm/java etc/java; ln -s ../../../../../usr etc/up; ln -s /dev/null etc/log");
  expect(&bench, "/etc/java", "/usr/lib/jvm/java", "@/root/usr/lib/jvm/java");
  expect(&bench, "root/etc/java", "/usr/lib/jvm/java", "@/root/usr/lib/jvm/java");
  expect(&bench, "/etc/up/lib", "/usr/lib", "@/root/usr/lib");
  expect(&bench, "/lib/../..//./etc/", "/etc", "@/root/etc");
  expect(&bench, "/etc/log", "/dev/null", "/dev/null");
  expect(&bench, "/usr/lib/jvm/../../../dev/null", "/dev/null", "/dev/null");
  bench_close(&bench);
}

TEST(new_files_go_to_the_host_if_it_has_their_folder) {
  struct bench bench;
  bench_open(&bench, "mkdir -p root$PWD root/only-inside");
  expect(&bench, "@/new", "@/new", "@/new");
  expect(&bench, "/only-inside/new", "/only-inside/new", "@/root/only-inside/new");
  expect(&bench, "@", "@", "@"); /* the sysroot's is empty */
  expect(&bench, "/only-inside", "/only-inside", "@/root/only-inside");
  bench_close(&bench);
}

TEST(a_folder_in_the_sysroot_is_named_without_it) {
  struct bench bench;
  bench_open(&bench, "mkdir -p root/usr/share; touch root/usr/share/file");
  int fd = bench_open_file(&bench, AT_FDCWD, "/usr/share", O_RDONLY);
  expect_from(&bench, fd, "file", "/usr/share/file", "@/root/usr/share/file");
  expect_from(&bench, fd, "../../../../dev/null", "/dev/null", "/dev/null");
  ck_assert(!rename("root/usr/share", "root/usr/moved"));
  char name[PATH_MAX];
  ck_assert(!path_folder_name(fd_file(bench.task, fd), name));
  ck_assert_str_eq(name, "/usr/moved");
  bench_close(&bench);
}

TEST(bad_names_get_linuxs_errors) {
  struct bench bench;
  bench_open(&bench, "touch root/file; ln -s /loop root/loop");
  ck_assert_int_eq(error_of(&bench, ""), ENOENT);
  ck_assert_int_eq(error_of(&bench, "/file/"), ENOTDIR);
  ck_assert_int_eq(error_of(&bench, "/file/more"), ENOTDIR);
  ck_assert_int_eq(error_of(&bench, "/no-such-folder/../file"), ENOENT);
  ck_assert_int_eq(error_of(&bench, "/loop"), ELOOP);
  char name[NAME_MAX + 2] = "";
  ck_assert_int_eq(error_of(&bench, memset(name, 'x', NAME_MAX + 1)), ENAMETOOLONG);
  bench_close(&bench);
}

TEST(no_name_reaches_a_descriptor_of_pcaxemus) {
  struct bench bench;
  bench_open(&bench, "mkdir -p root/dev/fd root/proc/self/fd; ln -s /proc/self/fd fds; ln -s /proc root/p");
  const char *folders[] = {
      "/proc/self/fd",         "/dev/fd", "fds", "/p/thread-self/fd", "../../../../../../proc/self/fd",
      "/proc/self/root/dev/fd"};
  for (size_t i = 0; i < COUNT_OF(folders); i++) {
    char *own = xasprintf("%s/%d", folders[i], bench.old_folder), *inherited = xasprintf("%s/1", folders[i]);
    ck_assert_int_eq(error_of(&bench, own), ENOENT);
    ck_assert_int_eq(error_of(&bench, inherited), 0);
    free(own);
    free(inherited);
  }
  char *by_host_pid = xasprintf("/proc/%d/fd/%d", getpid(), bench.old_folder);
  ck_assert_int_eq(error_of(&bench, by_host_pid), ENOENT);
  free(by_host_pid);
  bench_close(&bench);
}
