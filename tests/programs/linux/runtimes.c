/* What allocators, databases and runtimes ask of Linux. */
#include "cases.h"
#include "tests/programs/tagged.h"

#include <fcntl.h>
#include <linux/aio_abi.h>
#include <linux/futex.h>
#include <linux/mempolicy.h>
#include <linux/openat2.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/uio.h>

static long faults(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_minflt + usage.ru_majflt;
}

/* Allocators and sanitizers keep a tag in a pointer's top byte. */
static void tagged_pointer(void) {
  int ends[2];
  CHECK(!prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0) && !pipe(ends));
  CHECK(write(ends[1], tagged("tag"), 3) == 3);
}

/* MPI libraries copy between their processes so. */
static void read_another_process(void) {
  static volatile long value = 1;
  int ready[2];
  long copy = 0;
  CHECK(!pipe(ready));
  pid_t child = fork();
  if (!child) value = 42, (void)!write(ready[1], "", 1), sleep(2), _exit(0);
  CHECK(read(ready[0], &copy, 1) == 1);
  long got = process_vm_readv(child, &(struct iovec){&copy, 8}, 1, &(struct iovec){(void *)&value, 8}, 1, 0);
  kill(child, SIGKILL);
  CHECK(got == 8 && copy == 42);
}

/* NUMA-aware runtimes ask, even on a machine of one node. */
static void one_numa_node(void) {
  int node = -1;
  char *page = pages(1);
  *page = 1;
  CHECK(!syscall(SYS_get_mempolicy, &node, NULL, 0, page, MPOL_F_NODE | MPOL_F_ADDR) && node == 0);
  CHECK(!syscall(SYS_mbind, page, PAGE, MPOL_BIND, &(long){1}, 64, 0));
  CHECK(!access("/sys/devices/system/node/node0", F_OK));
}

/* Numeric libraries size their blocks by these. */
static void cache_sizes(void) {
  int kilobytes = 0;
  FILE *file = fopen("/sys/devices/system/cpu/cpu0/cache/index0/size", "r");
  CHECK(file && fscanf(file, "%dK", &kilobytes) == 1 && kilobytes >= 16);
}

static int pi_word;
static void *take_and_leave(void *unused) {
  CHECK(!syscall(SYS_futex, &pi_word, FUTEX_LOCK_PI_PRIVATE, 0, NULL));
  usleep(200000);
  return unused;
}

static void pi_futex_owner_exits(void) {
  pthread_t owner;
  alarm(3);
  pthread_create(&owner, NULL, take_and_leave, NULL);
  while (!__atomic_load_n(&pi_word, __ATOMIC_ACQUIRE)) usleep(1000);
  CHECK(!syscall(SYS_futex, &pi_word, FUTEX_LOCK_PI_PRIVATE, 0, NULL));
  CHECK((pi_word & FUTEX_TID_MASK) == gettid());
}

static void futex_wait_on_several(void) {
  int word = 1;
  struct futex_waitv waiter = {.val = 0, .uaddr = (uintptr_t)&word, .flags = FUTEX_32};
  CHECK(syscall(SYS_futex_waitv, &waiter, 1, 0, NULL, CLOCK_MONOTONIC) == -1 && errno == EAGAIN);
}

static void stop_interrupts_sigtimedwait(void) {
  int status;
  pid_t child = fork();
  if (!child) {
    sigset_t set;
    sigemptyset(&set), sigaddset(&set, SIGUSR1), sigprocmask(SIG_BLOCK, &set, NULL);
    _exit(sigtimedwait(&set, NULL, &(struct timespec){2, 0}) == -1 && errno == EINTR ? 0 : 1);
  }
  usleep(200000), kill(child, SIGSTOP), waitpid(child, &status, WUNTRACED), kill(child, SIGCONT);
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void unknown_sigaction_flag_is_cleared(void) {
  struct sigaction action = {.sa_handler = SIG_IGN, .sa_flags = 0x400 /* SA_UNSUPPORTED */};
  CHECK(!sigaction(SIGUSR1, &action, NULL) && !sigaction(SIGUSR1, NULL, &action) &&
        !(action.sa_flags & 0x400));
}

static void drop_locked_pages(void) {
  char *page = pages(1);
  *page = 1;
  CHECK(!mlock(page, PAGE) && !madvise(page, PAGE, 24 /* MADV_DONTNEED_LOCKED */) && !*(volatile char *)page);
}

static void mlock_needs_access(void) {
  char *page = pages(1);
  CHECK(!mprotect(page, PAGE, PROT_NONE) && mlock(page, PAGE) == -1 && errno == ENOMEM);
}

/* Collectors hide a heap and bring it back. */
static void prot_none_keeps_pages(void) {
  enum { COUNT = 2000 };
  volatile char *heap = pages(COUNT);
  for (int i = 0; i < COUNT; i++) heap[i * PAGE] = 1;
  mprotect((char *)heap, COUNT * PAGE, PROT_NONE), mprotect((char *)heap, COUNT * PAGE, RW);
  long before = faults();
  for (int i = 0; i < COUNT; i++) CHECK(heap[i * PAGE] == 1);
  CHECK(faults() - before < 50);
}

static void open_beneath(void) {
  struct open_how how = {.flags = O_RDONLY, .resolve = RESOLVE_BENEATH};
  CHECK(syscall(SYS_openat2, AT_FDCWD, ".", &how, sizeof how) >= 0);
  CHECK(syscall(SYS_openat2, AT_FDCWD, "..", &how, sizeof how) == -1 && errno == EXDEV);
}

/* Databases and fio read so. */
static void native_aio(void) {
  aio_context_t context = 0;
  struct io_event event;
  char text[4];
  struct iocb request = {
      .aio_fildes = open("/proc/self/exe", O_RDONLY), .aio_buf = (uintptr_t)text, .aio_nbytes = 4};
  CHECK(!syscall(SYS_io_setup, 4, &context) &&
        syscall(SYS_io_submit, context, 1, &(struct iocb *){&request}) == 1);
  CHECK(syscall(SYS_io_getevents, context, 1, 1, &event, NULL) == 1 && event.res == 4 &&
        !memcmp(text, "\177ELF", 4));
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(tagged_pointer),
                                            CASE(read_another_process),
                                            CASE(one_numa_node),
                                            CASE(cache_sizes),
                                            CASE(pi_futex_owner_exits),
                                            CASE(futex_wait_on_several),
                                            CASE(stop_interrupts_sigtimedwait),
                                            CASE(unknown_sigaction_flag_is_cleared),
                                            CASE(drop_locked_pages),
                                            CASE(mlock_needs_access),
                                            CASE(prot_none_keeps_pages),
                                            CASE(open_beneath),
                                            CASE(native_aio),
                                            {0}};
  return run_case(cases, argc, argv);
}
