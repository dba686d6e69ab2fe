/* Edges of System V's message queues and shared memory. */
#include "cases.h"

#include <sys/msg.h>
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

int main(int argc, char **argv) {
  static const struct named_case cases[] = {CASE(bad_buffer_loses_the_message),
                                            CASE(bad_text_is_noticed_before_a_full_queue),
                                            CASE(segment_needs_a_valid_owner),
                                            {0}};
  return run_case(cases, argc, argv);
}
