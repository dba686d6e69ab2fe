/* Identity, limits, and what a process can ask about itself and the machine. */
#include "support.h"

#include <grp.h>
#include <linux/capability.h>
#include <linux/membarrier.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>

static void check_as_user(void) {
  if (geteuid() == 0) {
    uid_t real, effective, saved;
    CHECK(setgroups(1, &(gid_t){50}) == 0 && setgid(60) == 0 && getgroups(0, NULL) == 1 && getegid() == 60);
    CHECK(seteuid(70) == 0 && getuid() == 0 && geteuid() == 70 && seteuid(0) == 0 && setuid(70) == 0);
    CHECK(getresuid(&real, &effective, &saved) == 0 && real == 70 && effective == 70 && saved == 70);
    FAILS(kill(getppid(), 0), EPERM);
  }
  FAILS(setuid(0), EPERM);
  FAILS(setreuid(-1, 0), EPERM);
  FAILS(setgroups(0, NULL), EPERM);

  struct rlimit limit;
  CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){50, 60}) == 0);
  CHECK(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur == 50 && limit.rlim_max == 60);
  FAILS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){50, 61}), EPERM);
  FAILS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){55, 54}), EINVAL);
  FAILS(getrlimit(99, &limit), EINVAL);
  CHECK(setpriority(PRIO_PROCESS, 0, 100) == 0 && getpriority(PRIO_PROCESS, 0) == 19);
  FAILS(setpriority(PRIO_PROCESS, 0, 18), EACCES);
}

/* As setpriv does. */
static void keep_capabilities_as_user(void) {
  struct __user_cap_header_struct header = {0};
  struct __user_cap_data_struct sets[2] = {0};
  bool was_root = geteuid() == 0;
  CHECK(syscall(SYS_capget, &header, NULL) == 0 && header.version == _LINUX_CAPABILITY_VERSION_3);
  CHECK(!was_root || (prctl(PR_SET_KEEPCAPS, 1) == 0 && setuid(70) == 0));
  CHECK(syscall(SYS_capget, &header, sets) == 0 && !sets[0].effective && !!sets[0].permitted == was_root);
  FAILS(setgid(12345), EPERM);
  sets[0].effective = 1 << CAP_SETGID;
  CHECK((syscall(SYS_capset, &header, sets) == 0) == was_root && (setgid(12345) == 0) == was_root);
}

static void check_scheduling(void) {
  cpu_set_t cpus;
  CHECK(sched_getaffinity(0, sizeof cpus, &cpus) == 0 && CPU_ISSET(sched_getcpu(), &cpus));
  CHECK(sched_setaffinity(0, sizeof cpus, &cpus) == 0);
  CPU_ZERO(&cpus);
  FAILS(sched_setaffinity(0, sizeof cpus, &cpus), EINVAL);
  FAILS(syscall(SYS_sched_getaffinity, 0, 3, &cpus), EINVAL);
  CHECK(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}) == 0 &&
        sched_getscheduler(0) == SCHED_BATCH);
  CHECK(sched_get_priority_min(SCHED_FIFO) == 1 && sched_get_priority_max(SCHED_RR) == 99);
  FAILS(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0), EPERM);
  CHECK(syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0);
  CHECK(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) == 0);
}

static void check_io_priority(void) {
  enum { OF_PROCESS = 1, BEST_EFFORT = 2 << 13 };
  CHECK(syscall(SYS_ioprio_set, OF_PROCESS, 0, BEST_EFFORT | 5) == 0);
  CHECK(syscall(SYS_ioprio_get, OF_PROCESS, 0) == (BEST_EFFORT | 5));
  FAILS(syscall(SYS_ioprio_set, OF_PROCESS, 0, 5), EINVAL);
  FAILS(syscall(SYS_ioprio_get, 0, 0), EINVAL);
}

int main(void) {
  struct utsname names;
  struct sysinfo info;
  char text[300], other[300];
  CHECK(uname(&names) == 0 && !strcmp(names.sysname, "Linux") && !strcmp(names.machine, "aarch64"));
  CHECK(sysinfo(&info) == 0 && info.freeram > 0 && info.freeram < info.totalram && info.procs > 0);
  FAILS(syscall(SYS_uname, BAD_POINTER), EFAULT);
  CHECK(getrandom(text, sizeof text, 0) == sizeof text && getrandom(other, sizeof other, 0) == sizeof other);
  CHECK(memcmp(text + 280, other + 280, 20) != 0);
  FAILS(syscall(SYS_getrandom, BAD_POINTER, 8, 0), EFAULT);
  FAILS(getrandom(text, 1, 0x100), EINVAL);
  CHECK(prctl(PR_SET_NAME, "a name that is too long") == 0 && prctl(PR_GET_NAME, text) == 0);
  CHECK(!strcmp(text, "a name that is "));
  FAILS(prctl(9999, 0, 0, 0, 0), EINVAL);
  FAILS(syscall(9999), ENOSYS);
  check_scheduling();
  check_io_priority();
  return outcome(spawn(keep_capabilities_as_user)) ?: outcome(spawn(check_as_user));
}
