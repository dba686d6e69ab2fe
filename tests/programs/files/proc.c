/* /proc, /sys and /dev. */
#include "tests/programs/files/support.h"

#include <dirent.h>
#include <elf.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>

static const char *name_with(const char *format, int number) {
  static char name[64];
  snprintf(name, sizeof name, format, number);
  return name;
}

static int count_entries(const char *name) {
  DIR *folder = opendir(name);
  int count = 0;
  for (struct dirent *entry; folder && (entry = readdir(folder));) count += *entry->d_name != '.';
  if (folder) closedir(folder);
  return count;
}

static long figure(const char *text, const char *label) {
  const char *found = strstr(text, label);
  return found ? strtol(found + strlen(label), NULL, 10) : -1;
}

static void descriptors(void) {
  closefrom(3);
  CHECK(count_entries("/proc/self/fd") == 4);
  for (int fd = 3; fd < 64; fd++) {
    FAILS(access(name_with("/proc/self/fd/%d", fd), F_OK), ENOENT);
    FAILS(open(name_with("/dev/fd/%d", fd), O_RDONLY), ENOENT);
  }
  CHECK(dup2(create("gone", "still here"), 50) == 50 && !unlink("gone"));
  CHECK(strstr(target_of("/proc/self/fd/50"), "/gone (deleted)") &&
        !strcmp(contents("/dev/fd/50"), "still here"));
  CHECK(dup2(open(".", O_PATH), 51) == 51 && !close(create("/proc/self/fd/51/made", "below")));
  CHECK(!strcmp(contents("/proc/self/cwd/made"), "below"));
  int ends[2];
  CHECK(!pipe(ends) && dup2(ends[0], 0) == 0 && put(ends[1], "input") && !close(ends[1]));
  CHECK(!strncmp(target_of("/proc/self/fd/0"), "pipe:[", 6) && !strcmp(contents("/dev/stdin"), "input"));
}

static void own_process(const char *program) {
  CHECK(!strcmp(target_of("/proc/self"), name_with("%d", getpid())));
  CHECK(!strcmp(target_of("/proc/self/exe"), program) && !strcmp(contents("/proc/self/cmdline"), program));
  CHECK(!strncmp(contents("/proc/self/exe"), ELFMAG, SELFMAG));
  CHECK(figure(contents("/proc/self/stat"), "") == getpid());
  CHECK(figure(contents("/proc/self/status"), "PPid:") == getppid());
  const Elf64_auxv_t *entry = (const Elf64_auxv_t *)contents("/proc/self/auxv");
  while (entry->a_type && entry->a_type != AT_ENTRY) entry++;
  CHECK(entry->a_un.a_val == getauxval(AT_ENTRY));

  char line[64], *page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, open("made", O_RDONLY), 0);
  snprintf(line, sizeof line, "%lx-%lx r--s 00000000 ", (uintptr_t)page, (uintptr_t)page + PAGE);
  const char *found = strstr(contents("/proc/self/maps"), line);
  CHECK(found && !strncmp(strchr(found, '\n') - 5, "/made", 5));
  pthread_attr_t attributes;
  size_t size = 0;
  void *stack = NULL;
  CHECK(!pthread_getattr_np(pthread_self(), &attributes) &&
        !pthread_attr_getstack(&attributes, &stack, &size));
  CHECK((char *)stack < line && line < (char *)stack + size);
}

static char *touched;

static void see_shared_page(void) {
  char line[32];
  snprintf(line, sizeof line, "%lx-", (uintptr_t)touched);
  CHECK(figure(strstr(contents("/proc/self/smaps"), line), "Shared_Dirty:") == 4);
}

static void *idle(void *unused) {
  pause();
  return unused;
}

/* qemu-aarch64 shows the host here. */
static void simulated_machine(void) {
  struct sysinfo system;
  struct utsname names;
  CHECK(!sysinfo(&system) && figure(contents("/proc/meminfo"), "MemTotal:") == (long)system.totalram / 1024);
  CHECK(figure(contents("/proc/uptime"), "") == system.uptime);
  CHECK(!uname(&names) && strstr(contents("/proc/sys/kernel/osrelease"), names.release));
  CHECK(get_nprocs() == 1 && get_nprocs_conf() == 1 && strstr(contents("/proc/cpuinfo"), " atomics "));
  CHECK(!strstr(contents("/proc/cpuinfo"), "processor\t: 1"));
  char seen[6]; /* the guest's memory, and not pcaxemu's */
  CHECK(pread(open("/proc/self/mem", O_RDONLY), seen, 6, (off_t)names.sysname) == 6 &&
        !strcmp(seen, "Linux"));
  FAILS(open("/proc/sys/kernel/hostname", O_WRONLY), EACCES);

  touched = (char *)mmap(NULL, 3 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) + PAGE;
  mprotect(touched, PAGE, PROT_READ | PROT_WRITE);
  *touched = 1;
  CHECK(!outcome(spawn(see_shared_page)));

  int entries = count_entries("/proc");
  pid_t child = spawn(pause_for_ever);
  CHECK(!usleep(1000) && count_entries("/proc") == entries + 1);
  CHECK(strstr(contents(name_with("/proc/%d/stat", child)), "(proc) S "));
  CHECK(!kill(child, SIGKILL) && !usleep(1000) &&
        strstr(contents(name_with("/proc/%d/status", child)), "zombie"));
  CHECK(outcome(child) == -SIGKILL && access(name_with("/proc/%d", child), F_OK));
  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, idle, NULL) && count_entries("/proc/self/task") == 2);
  char name[16];
  CHECK(!pthread_setname_np(thread, "idler") && !pthread_getname_np(thread, name, 16) &&
        !strcmp(name, "idler"));
}

static void name_a_nameless_file(void) {
  int fd = open(".", O_TMPFILE | O_RDWR, 0600);
  if (fd < 0 && errno == EOPNOTSUPP) return; /* not every file system has them */
  struct stat status;
  CHECK(!fstat(fd, &status));
  CHECK(strtoul(strrchr(target_of(name_with("/proc/self/fd/%d", fd)), '#') + 1, NULL, 10) == status.st_ino);
}

int main(int argc __attribute__((unused)), char **argv) {
  descriptors();
  own_process(argv[0]);
  if (!under_qemu()) simulated_machine();
  CHECK(strstr(contents("/proc/vmstat"), "\npgfault ") && atoi(contents("/proc/sys/kernel/shmmni")) >= 4096);
  name_a_nameless_file();
  uint64_t random[2] = {0};
  CHECK(read(open("/dev/urandom", O_RDONLY), random, 8) == 8 &&
        read(open("/dev/random", O_RDONLY), random + 1, 8) == 8);
  CHECK(random[0] != random[1] && put(open("/dev/null", O_WRONLY), "x"));
  printf("%lx\n%s", random[0], contents("/proc/self/stat"));
  printf("%s", contents("/proc/self/status"));
}
