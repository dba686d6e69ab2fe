/* Record locks, open-file locks and flock, between processes. */
#include "tests/programs/files/support.h"

#include <pthread.h>
#include <sys/file.h>

static int file, ends[2];

static int lock(int fd, int command, int type, off_t start, off_t length) {
  return fcntl(fd, command, &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

static void meet_parents_lock(void) {
  struct flock seen = {.l_type = F_RDLCK};
  CHECK(!fcntl(file, F_GETLK, &seen) && seen.l_type == F_WRLCK && seen.l_pid == getppid());
  CHECK(seen.l_start == 10 && seen.l_len == 5);
  FAILS(lock(file, F_SETLK, F_RDLCK, 14, 1), EAGAIN);
  CHECK(!lock(file, F_SETLK, F_WRLCK, 15, 1) && put(ends[1], "tried"));
  CHECK(!lock(file, F_SETLKW, F_WRLCK, 0, 0) && !strcmp(contents("locked"), "done"));
}

static void meet_parents_flock(void) {
  int own = open("locked", O_RDONLY);
  close(file);
  FAILS(flock(own, LOCK_SH | LOCK_NB), EWOULDBLOCK);
  CHECK(put(ends[1], "tried") && !flock(own, LOCK_SH));
}

static void *close_soon(void *unused) {
  CHECK(!usleep(50000) && !close(file) && put(ends[1], "closed"));
  return unused;
}

/* The parent still has the file open, but this process could never drop the lock. */
static void lose_the_descriptor_while_waiting(void) {
  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, close_soon, NULL));
  int result = lock(file, F_SETLKW, F_WRLCK, 0, 0);
  FAILS(result, EBADF);
}

int main(void) {
  file = create("locked", "");
  int other = open("locked", O_RDONLY);
  CHECK(!pipe(ends) && !lock(file, F_SETLK, F_WRLCK, 10, 10) && !lock(file, F_SETLK, F_UNLCK, 15, 5));
  CHECK(!lock(other, F_SETLK, F_RDLCK, 0, 1) && !lock(file, F_SETLK, F_WRLCK, 0, 1));
  CHECK(!lock(file, F_SETLK, F_UNLCK, 0, 1));
  FAILS(lock(other, F_SETLK, F_WRLCK, 0, 1), EBADF);
  pid_t child = spawn(meet_parents_lock);
  CHECK(gives(ends[0], "tried") && !usleep(10000) && put(file, "done"));
  close(other); /* any descriptor of the file drops the locks */
  CHECK(!outcome(child) && !lock(file, F_SETLK, F_WRLCK, 0, 0));

  other = open("locked", O_RDWR);
  FAILS(lock(other, F_OFD_SETLK, F_RDLCK, 0, 1), EAGAIN);
  CHECK(!lock(file, F_SETLK, F_UNLCK, 0, 0) && !lock(other, F_OFD_SETLK, F_RDLCK, 0, 1));
  FAILS(lock(file, F_OFD_SETLK, F_WRLCK, 0, 1), EAGAIN);
  CHECK(!close(other) && !lock(file, F_OFD_SETLK, F_WRLCK, 0, 1));

  CHECK(!flock(file, LOCK_EX));
  child = spawn(meet_parents_flock);
  CHECK(gives(ends[0], "tried") && !usleep(10000) && !close(file) && !outcome(child));

  file = create("another", "");
  CHECK(!lock(file, F_SETLK, F_WRLCK, 0, 0));
  child = spawn(lose_the_descriptor_while_waiting);
  CHECK(gives(ends[0], "closed") && !lock(file, F_SETLK, F_UNLCK, 0, 0) && !outcome(child));
  CHECK(!lock(file, F_SETLK, F_WRLCK, 0, 0));
}
