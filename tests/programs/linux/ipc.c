/* Edges of System V's message queues and shared memory. */
#include "cases.h"

#include <grp.h>
#include <sys/msg.h>
#include <sys/resource.h>
#include <sys/shm.h>

static int queue;
static struct {
  long type;
  char text[8];
} message = {1, "hello"};

static void bad_buffer_loses_the_message(void) {
  queue = msgget(IPC_PRIVATE, 0600);
  CHECK(!msgsnd(queue, &message, 5, 0));
  FAILS(syscall(SYS_msgrcv, queue, BAD_POINTER, 5L, 0L, 0), EFAULT);
  FAILS(msgrcv(queue, &message, sizeof message.text, 0, IPC_NOWAIT), ENOMSG);
  CHECK(!msgctl(queue, IPC_RMID, NULL));
}

static void bad_text_is_noticed_before_a_full_queue(void) {
  struct msqid_ds status;
  char *edge = pages(2) + PAGE;
  long *type = (long *)edge - 1;
  *type = 1;
  queue = msgget(IPC_PRIVATE, 0600);
  CHECK(!mprotect(edge, PAGE, PROT_NONE) && !msgctl(queue, IPC_STAT, &status));
  status.msg_qbytes = 0;
  CHECK(!msgctl(queue, IPC_SET, &status));
  FAILS(msgsnd(queue, type, 5, IPC_NOWAIT), EFAULT);
  CHECK(!msgctl(queue, IPC_RMID, NULL));
}

static void segment_needs_a_valid_owner(void) {
  int segment = shmget(IPC_PRIVATE, PAGE, 0600);
  FAILS(shmctl(segment, IPC_SET, &(struct shmid_ds){.shm_perm.uid = -1}), EINVAL);
  CHECK(!shmctl(segment, IPC_RMID, NULL));
}

static void segments_can_be_listed(void) {
  struct shm_info use;
  struct shminfo limits;
  struct shmid_ds status;
  int segment = shmget(IPC_PRIVATE, PAGE + 1, 0600), index = shmctl(0, SHM_INFO, (void *)&use);
  CHECK(use.used_ids >= 1 && use.shm_tot >= 2);
  CHECK(shmctl(0, IPC_INFO, (void *)&limits) == index && limits.shmmin == 1 && limits.shmmni == 4096);
  while (index >= 0 && shmctl(index, SHM_STAT, &status) != segment) index--;
  CHECK(!shmctl(segment, IPC_RMID, NULL) && index >= 0 && status.shm_segsz == PAGE + 1);
}

static void locked_segments_count_against_the_limit(void) {
  CHECK(!setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){3L * PAGE, 3L * PAGE}));
  become_user();
  int first = shmget(IPC_PRIVATE, 2L * PAGE, 0600), second = shmget(IPC_PRIVATE, 2L * PAGE, 0600);
  CHECK(!shmctl(first, SHM_LOCK, NULL) && !shmctl(first, SHM_LOCK, NULL));
  FAILS(shmctl(second, SHM_LOCK, NULL), ENOMEM);
  CHECK(!shmctl(first, IPC_RMID, NULL) && !shmctl(second, SHM_LOCK, NULL));
  CHECK(!setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){0}));
  FAILS(shmctl(second, SHM_LOCK, NULL), EPERM);
  CHECK(!shmctl(second, IPC_RMID, NULL));
}

static void supplementary_group_opens_a_segment(void) {
  if (geteuid()) return; /* only root can change its groups */
  struct shmid_ds status;
  int segment = shmget(IPC_PRIVATE, PAGE, 0060);
  CHECK(shmat(segment, NULL, 0) != MAP_FAILED && !shmctl(segment, IPC_RMID, NULL));
  CHECK(!setgroups(1, &(gid_t){getegid()}));
  become_user();
  CHECK(!shmctl(segment, IPC_STAT, &status));
}

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(bad_buffer_loses_the_message),
                                            CASE(bad_text_is_noticed_before_a_full_queue),
                                            CASE(segment_needs_a_valid_owner),
                                            CASE(segments_can_be_listed),
                                            CASE(locked_segments_count_against_the_limit),
                                            CASE(supplementary_group_opens_a_segment),
                                            {0}};
  return run_case(cases, argc, argv);
}
