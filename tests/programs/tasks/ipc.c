/* System V semaphores and message queues. */
#include "support.h"

#include <sys/msg.h>
#include <sys/sem.h>

static int id;

static int change(int index, int amount, int flags) {
  return semop(id, &(struct sembuf){index, amount, flags}, 1);
}

static void borrow_and_die(void) { CHECK(change(0, -2, SEM_UNDO) == 0 && semctl(id, 0, GETVAL) == 0); }
static void wait_until_removed(void) { FAILS(change(1, 0, 0), EIDRM); }

static void check_semaphores(void) {
  struct semid_ds status;
  unsigned short values[2] = {1, 5};
  FAILS(semget(IPC_PRIVATE, -1, 0600), EINVAL);
  id = semget(IPC_PRIVATE, 2, 0600);
  CHECK(semctl(id, 0, SETALL, values) == 0 && semctl(id, 0, IPC_STAT, &status) == 0);
  CHECK(under_qemu() || (status.sem_nsems == 2 && status.sem_perm.mode == 0600));
  FAILS(semop(id, (struct sembuf[]){{1, -1, 0}, {0, -2, IPC_NOWAIT}}, 2), EAGAIN);
  FAILS(semtimedop(id, &(struct sembuf){0, -2, 0}, 1, &(struct timespec){0, MILLISECOND}), EAGAIN);
  FAILS(change(2, 1, 0), EFBIG);
  FAILS(change(1, 32767, 0), ERANGE);
  FAILS(semop(id, BAD_POINTER, 1), EFAULT);

  pid_t borrower = spawn(borrow_and_die), waiter = spawn(wait_until_removed);
  while (semctl(id, 0, GETNCNT) != 1 || semctl(id, 1, GETZCNT) != 1) usleep(100);
  CHECK(change(0, 1, 0) == 0 && outcome(borrower) == 0 && semctl(id, 0, GETPID) == borrower);
  CHECK(semctl(id, 0, GETALL, values) == 0 && values[0] == 2 && values[1] == 5);
  CHECK(semctl(id, 0, IPC_RMID) == 0 && outcome(waiter) == 0);
  FAILS(change(0, 1, 0), EINVAL);
}

static struct {
  long type;
  char text[8192];
} message;

static int post(long type, size_t size, int flags) {
  message.type = type;
  memset(message.text, 'a' + (int)type, size);
  return msgsnd(id, &message, size, flags);
}

static long take(long type, int flags) {
  if (msgrcv(id, &message, sizeof message.text, type, flags) < 0) return -1;
  return message.text[0] == 'a' + message.type ? message.type : 0;
}

static void post_more_than_fits(void) {
  for (int type = 1; type <= 4; type++) CHECK(post(type, sizeof message.text, 0) == 0);
}

static void enlarge_without_privilege(void) {
  struct msqid_ds status;
  CHECK(getuid() || setuid(1) == 0);
  id = msgget(IPC_PRIVATE, 0600);
  CHECK(msgctl(id, IPC_STAT, &status) == 0);
  status.msg_qbytes++;
  FAILS(msgctl(id, IPC_SET, &status), EPERM);
  CHECK(msgctl(id, IPC_RMID, NULL) == 0);
}

static void check_messages(void) {
  struct msqid_ds status;
  id = msgget(IPC_PRIVATE, 0600);
  FAILS(post(0, 1, 0), EINVAL);
  CHECK(post(3, 10, 0) == 0 && post(2, 10, 0) == 0 && post(1, 10, 0) == 0 && post(4, 10, 0) == 0);
  CHECK(msgctl(id, IPC_STAT, &status) == 0 && status.msg_qnum == 4 && status.msg_lspid == getpid());
  FAILS(msgrcv(id, &message, 9, 0, 0), E2BIG);
  FAILS(take(9, IPC_NOWAIT), ENOMSG);
  CHECK(take(-2, 0) == 1 && take(4, 0) == 4 && take(3, MSG_EXCEPT) == 2);
  CHECK(msgrcv(id, &message, 9, 0, MSG_NOERROR) == 9 && message.type == 3);
  pid_t sender = spawn(post_more_than_fits);
  for (int type = 1; type <= 4; type++) CHECK(take(0, 0) == type);
  CHECK(outcome(sender) == 0);
  if (!under_qemu()) CHECK(outcome(spawn(enlarge_without_privilege)) == 0);
  CHECK(msgctl(id, IPC_RMID, NULL) == 0);
}

int main(void) {
  check_semaphores();
  check_messages();
  return 0;
}
