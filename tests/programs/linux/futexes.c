/* Edges of futexes and robust lists. */
#include "cases.h"

#include <linux/futex.h>
#include <pthread.h>
#include <stddef.h>

static uint32_t word, lock, second_lock;
static volatile pid_t sleeper;

static long futex(void *address, int operation, long value, long count, void *other) {
  return syscall(SYS_futex, address, operation, value, count, other, 0);
}

/* The body stores its id in `sleeper` just before it blocks. */
static pthread_t start_sleeper(void *(*body)(void *)) {
  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, body, NULL));
  while (!sleeper) usleep(200);
  await_sleep(sleeper);
  return thread;
}

static void *wait_shared(void *unused) {
  sleeper = gettid();
  CHECK(!futex(&word, FUTEX_WAIT, 0, 0, NULL));
  return unused;
}

static void private_wake_misses_a_shared_waiter(void) {
  pthread_t thread = start_sleeper(wait_shared);
  CHECK(futex(&word, FUTEX_WAKE_PRIVATE, 1, 0, NULL) == 0 && futex(&word, FUTEX_WAKE, 1, 0, NULL) == 1);
  pthread_join(thread, NULL);
}

static void waitv_checks_addresses_before_values(void) {
  struct futex_waitv words[] = {{.val = 1, .uaddr = (uintptr_t)&word, .flags = FUTEX_32},
                                {.uaddr = (uintptr_t)&lock + 1, .flags = FUTEX_32}};
  FAILS(syscall(SYS_futex_waitv, words, 2, 0, NULL, 0), EINVAL);
  words[1].uaddr = (uintptr_t)BAD_POINTER;
  FAILS(syscall(SYS_futex_waitv, words, 2, 0, NULL, 0), EFAULT);
}

static void requeue_checks_its_lock_without_waiters(void) {
  char *shared = map_page(RW, MAP_SHARED), *alias = mremap(shared, 0, PAGE, MREMAP_MAYMOVE);
  FAILS(futex(shared, FUTEX_CMP_REQUEUE_PI, 1, 0, alias), EINVAL);
  FAILS(futex(&word, FUTEX_CMP_REQUEUE_PI_PRIVATE, 1, 0, BAD_POINTER), EFAULT);
}

static void *wait_for_requeue(void *unused) {
  sleeper = gettid();
  CHECK(!futex(&word, FUTEX_WAIT_REQUEUE_PI, 0, 0, &lock));
  CHECK(lock == (gettid() | FUTEX_WAITERS));
  return unused;
}

static void broadcast_marks_the_lock_as_wanted(void) {
  pthread_t thread = start_sleeper(wait_for_requeue);
  CHECK(futex(&word, FUTEX_CMP_REQUEUE_PI, 1, INT32_MAX, &lock) == 1);
  pthread_join(thread, NULL);
}

static void *hold_second_and_want_first(void *unused) {
  sleeper = second_lock = gettid();
  futex(&lock, FUTEX_LOCK_PI, 0, 0, NULL);
  return unused;
}

static void trying_a_lock_is_no_deadlock(void) {
  lock = gettid();
  start_sleeper(hold_second_and_want_first);
  FAILS(futex(&second_lock, FUTEX_TRYLOCK_PI, 0, 0, NULL), EAGAIN);
}

struct robust_lock {
  struct robust_list link;
  uint32_t word;
};

/* A child dies holding both locks, with the first at the head of its list. */
static void die_holding(struct robust_lock *first, struct robust_lock *pending) {
  pid_t child = fork();
  if (!child) {
    struct robust_list_head head = {{&first->link}, offsetof(struct robust_lock, word), &pending->link};
    pending->word = gettid();
    if ((uintptr_t)first % sizeof first->word == 0) first->word = gettid();
    syscall(SYS_set_robust_list, &head, sizeof head);
    _exit(0);
  }
  CHECK(outcome(child) == 0);
}

static void robust_list_is_followed_up_to_its_fault(void) {
  struct robust_lock *locks = map_page(RW, MAP_SHARED);
  char *edge = mmap(NULL, 2 * PAGE, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  struct robust_lock *unlinked = (struct robust_lock *)(edge + PAGE - sizeof(struct robust_list));
  CHECK(!mprotect(edge, PAGE, PROT_NONE));
  die_holding(unlinked, locks);
  CHECK(unlinked->word == FUTEX_OWNER_DIED && locks->word != FUTEX_OWNER_DIED);

  char *misaligned = (char *)(locks + 1) + 2;
  uintptr_t itself = (uintptr_t)misaligned;
  memcpy(misaligned, &itself, sizeof itself); /* a ring, which is left after 2048 links */
  die_holding((struct robust_lock *)misaligned, locks);
  CHECK(locks->word != FUTEX_OWNER_DIED);
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(private_wake_misses_a_shared_waiter),
                                            CASE(waitv_checks_addresses_before_values),
                                            CASE(requeue_checks_its_lock_without_waiters),
                                            CASE(broadcast_marks_the_lock_as_wanted),
                                            CASE(trying_a_lock_is_no_deadlock),
                                            CASE(robust_list_is_followed_up_to_its_fault),
                                            {0}};
  return run_case(cases, argc, argv);
}
