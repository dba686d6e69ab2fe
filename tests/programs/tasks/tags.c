/* Pointers with a tag in their top byte, in the calls of threads, signals, futexes and clocks. */
#include "support.h"
#include "tests/programs/tagged.h"

#include <linux/futex.h>
#include <pthread.h>
#include <setjmp.h>
#include <sys/prctl.h>
#include <sys/uio.h>

enum { EXPOSE_TAG = 0x800 };

static struct timespec time_now;
static uint32_t word;

static bool takes_tags(void) { return syscall(SYS_clock_gettime, CLOCK_MONOTONIC, tagged(&time_now)) == 0; }
static int control(long value) { return prctl(PR_SET_TAGGED_ADDR_CTRL, value, 0, 0, 0); }
static void expect_tags(void) { CHECK(takes_tags() && prctl(PR_GET_TAGGED_ADDR_CTRL, 0, 0, 0, 0) == 1); }

static void *wait_then_refuse_tags(void *unused) {
  expect_tags();
  CHECK(syscall(SYS_futex, tagged(&word), FUTEX_WAIT, 0, NULL) == 0);
  CHECK(control(0) == 0 && !takes_tags());
  return unused;
}

static sigjmp_buf recovery;
static void *volatile seen;

static void note_address(int signal __attribute__((unused)), siginfo_t *info,
                         void *context __attribute__((unused))) {
  seen = info->si_addr;
  siglongjmp(recovery, 1);
}

static void *address_of_fault(void *page, int flags) {
  handle(SIGSEGV, note_address, flags);
  if (!sigsetjmp(recovery, 1)) *(volatile char *)tagged(page) = 1;
  return seen;
}

int main(int argc, char **argv) {
  CHECK(!takes_tags() && errno == EFAULT);
  if (argc > 1) return 0;
  FAILS(control(PR_TAGGED_ADDR_ENABLE | PR_MTE_TCF_SYNC), EINVAL);
  CHECK(control(PR_TAGGED_ADDR_ENABLE) == 0 && outcome(spawn(expect_tags)) == 0);

  pthread_t thread;
  pthread_create(&thread, NULL, wait_then_refuse_tags, NULL);
  while (syscall(SYS_futex, tagged(&word), FUTEX_WAKE, 1) == 0) usleep(100);
  pthread_join(thread, NULL);
  expect_tags();

  int ends[2] = {-1, -1};
  char text[4] = "";
  CHECK(pipe(tagged(ends)) == 0 && writev(ends[1], tagged(&(struct iovec){tagged("tag"), 3}), 1) == 3);
  CHECK(read(ends[0], tagged(text), 3) == 3 && !strcmp(text, "tag"));

  static char stack[8 * PAGE];
  void *page = map_page(PROT_NONE, MAP_PRIVATE);
  CHECK(sigaltstack(&(stack_t){.ss_sp = tagged(stack), .ss_size = sizeof stack}, NULL) == 0);
  CHECK(address_of_fault(page, SA_ONSTACK) == page);
  CHECK(address_of_fault(page, EXPOSE_TAG) == tagged(page));
  return execv(tagged("/proc/self/exe"), tagged((char *[]){tagged(argv[0]), "again", NULL}));
}
