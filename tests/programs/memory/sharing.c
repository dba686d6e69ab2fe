/* What a child shares with its parent, and what it does not. */
#include "tests/programs/memory/probe.h"

#include <sys/shm.h>

enum { COUNT = 200, KEY = 0x70636178 };

static char *private, *shared;
static int segment;

static void grandchild(void) {
  CHECK(is_filled(private, COUNT / 2, 20) &&
        is_filled(private + PAGES(COUNT / 2), COUNT / 2, 10 + COUNT / 2));
  fill(private, COUNT, 30);
  fill(shared, COUNT, 30);
}

static void child(void) {
  CHECK(is_filled(private, COUNT, 10) && is_filled(shared, COUNT / 2, 10));
  fill(private, COUNT / 2, 20);
  CHECK(outcome(spawn(grandchild)) == 0 && is_filled(private, COUNT / 2, 20));
}

static void forking(void) {
  private = map_private(COUNT);
  shared = mmap(NULL, PAGES(COUNT), READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  fill(private, COUNT, 10);
  fill(shared, COUNT / 2, 10);
  CHECK(outcome(spawn(child)) == 0 && is_filled(private, COUNT, 10) && is_filled(shared, COUNT, 30));
  if (under_qemu()) return;
  char *again = mremap(shared + PAGE, 0, PAGE, MREMAP_MAYMOVE);
  CHECK(again != MAP_FAILED && is_filled(again, 1, 31) && is_filled(shared, 2, 30));
}

static unsigned long attachments(void) {
  struct shmid_ds status;
  return shmctl(segment, IPC_STAT, &status) == 0 ? status.shm_nattch : -1UL;
}

static void attaching_child(void) {
  char *own = shmat(shmget(KEY + getppid(), 0, 0), NULL, 0);
  CHECK(attachments() == 3 && is_filled(own, 3, 1));
  fill(own, 3, 5);
}

static void system_v(void) {
  key_t key = KEY + getpid();
  FAILS(shmget(key, PAGE, 0), ENOENT);
  segment = shmget(key, PAGES(3) - 1, IPC_CREAT | IPC_EXCL | 0600);
  FAILS(shmget(key, PAGE, IPC_CREAT | IPC_EXCL), EEXIST);
  FAILS(shmget(key, PAGES(3), 0), EINVAL);
  char *first = shmat(segment, NULL, 0);
  fill(first, 3, 1);
  CHECK(shmdt(first) == 0 && probe(first, false) == UNMAPPED && attachments() == 0);
  FAILS(shmdt(first), EINVAL);
  char *reader = shmat(segment, NULL, SHM_RDONLY);
  CHECK(outcome(spawn(attaching_child)) == 0 && is_filled(reader, 3, 5) && probe(reader, true) == FORBIDDEN);

  struct shmid_ds status;
  CHECK(shmctl(segment, IPC_STAT, &status) == 0 && status.shm_segsz == PAGES(3) - 1);
  CHECK(status.shm_cpid == getpid() && status.shm_perm.uid == geteuid() && status.shm_perm.mode == 0600);
  status.shm_perm.mode = 0640;
  CHECK(shmctl(segment, IPC_SET, &status) == 0 && shmctl(segment, IPC_RMID, NULL) == 0);
  CHECK(shmctl(segment, IPC_STAT, &status) == 0 && status.shm_perm.mode == (SHM_DEST | 0640));
  FAILS(shmget(key, 0, 0), ENOENT);
  CHECK(attachments() == 1 && is_filled(reader, 3, 5) && shmdt(reader) == 0 && attachments() == -1UL);
}

int main(void) {
  forking();
  system_v();
}
