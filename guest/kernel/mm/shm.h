/* System V shared memory. Segments are the guest's own: the host's programs do not see them, and they end
 * with the run. */
#pragma once

#include "guest/kernel/mm/memory.h"

/* arm64's struct shmid64_ds. */
struct segment_status {
  int32_t key;
  uint32_t uid, gid, creator_uid, creator_gid, mode;
  uint64_t unused[3];
  uint64_t size;
  int64_t attach_time, detach_time, change_time;
  int32_t creator_pid, last_pid;
  uint64_t attachments;
  uint64_t reserved[2];
};

/* Who makes a call, and when. */
struct shm_caller {
  int pid;
  uint32_t uid, gid;
  const uint32_t *groups; /* the supplementary ones */
  size_t group_count;
  int64_t time;
  bool privileged; /* so permissions do not bind it */
};

enum { SHM_MAX_SEGMENTS = 4096 };

struct shm_totals {
  int segments, highest_id;
  uint64_t pages, locked_pages;
};

struct shm_totals shm_totals(const struct memory *memory);

/* shmget, shmat, shmdt, and shmctl's IPC_STAT, SHM_LOCK, IPC_SET and IPC_RMID. */
int shm_get(struct memory *memory, const struct shm_caller *caller, int32_t key, uint64_t size, int flags);
int64_t shm_attach(struct address_space *space, const struct shm_caller *caller, int id, uint64_t address,
                   int flags);
int shm_detach(struct address_space *space, const struct shm_caller *caller, uint64_t address);
int shm_status(struct memory *memory, const struct shm_caller *caller, int id, struct segment_status *status);
int shm_lock(const struct address_space *space, const struct shm_caller *caller, int id, bool locked);
int shm_change(struct memory *memory, const struct shm_caller *caller, int id,
               const struct segment_status *status);
int shm_remove(struct memory *memory, const struct shm_caller *caller, int id);
