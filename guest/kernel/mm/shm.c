#include "guest/kernel/mm/shm.h"

#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/shm.h>

enum { PERMISSION_BITS = 0777 };

struct segment {
  int id;
  struct backing *backing;
  struct segment_status status;
};

static struct segment *find(const struct memory *memory, int id) {
  return id < 0 ? NULL : radix_get(&memory->segments, id);
}

static uint64_t pages_in(const struct segment *segment) { return page_of(page_ceil(segment->status.size)); }

static bool is_owner(const struct segment *segment, const struct shm_caller *caller) {
  return caller->uid == segment->status.uid || caller->uid == segment->status.creator_uid;
}

static bool is_in_group(const struct shm_caller *caller, uint32_t group) {
  for (size_t i = 0; i < caller->group_count; i++)
    if (caller->groups[i] == group) return true;
  return caller->gid == group;
}

/* `wanted` has the bits of a mode, in any of its three places. */
static bool permits(const struct segment *segment, const struct shm_caller *caller, unsigned wanted) {
  const struct segment_status *status = &segment->status;
  bool in_group = is_in_group(caller, status->gid) || is_in_group(caller, status->creator_gid);
  unsigned granted = status->mode >> (is_owner(segment, caller) ? 6 : in_group ? 3 : 0);
  return caller->privileged || !((wanted >> 6 | wanted >> 3 | wanted) & ~granted & S_IRWXO);
}

static void destroy(struct memory *memory, struct segment *segment) {
  radix_remove(&memory->segments, segment->id);
  backing_destroy(memory, segment->backing);
  free(segment);
}

void shm_last_detached(struct memory *memory, struct segment *segment) {
  if (segment->status.mode & SHM_DEST) destroy(memory, segment);
}

void shm_destroy_all(struct memory *memory) {
  struct segment *segment;
  for (uint64_t id = 0; (segment = radix_next(&memory->segments, &id)); id++) destroy(memory, segment);
}

struct shm_totals shm_totals(const struct memory *memory) {
  struct shm_totals totals = {0};
  const struct segment *segment;
  for (uint64_t id = 0; (segment = radix_next(&memory->segments, &id)); id++) {
    totals.segments++;
    totals.highest_id = segment->id;
    totals.pages += pages_in(segment);
    if (segment->backing->locked) totals.locked_pages += pages_in(segment);
  }
  return totals;
}

static int create(struct memory *memory, const struct shm_caller *caller, int32_t key, uint64_t size,
                  int flags) {
  int64_t page_bytes = flags & SHM_HUGETLB ? hugetlb_requested_bytes(flags) : PAGE_BYTES;
  if (page_bytes < 0) return page_bytes;
  struct backing *backing = flags & SHM_HUGETLB
                                ? hugetlb_create(memory, size, page_bytes, !(flags & SHM_NORESERVE))
                                : backing_create(memory, size);
  if (!backing) return -ENOMEM;
  struct segment *segment = xcalloc(1, sizeof *segment);
  segment->id = memory->next_segment_id++;
  segment->backing = backing;
  segment->backing->segment = segment;
  segment->status = (struct segment_status){.key = key,
                                            .uid = caller->uid,
                                            .gid = caller->gid,
                                            .creator_uid = caller->uid,
                                            .creator_gid = caller->gid,
                                            .mode = flags & PERMISSION_BITS,
                                            .size = size,
                                            .change_time = caller->time,
                                            .creator_pid = caller->pid};
  radix_set(&memory->segments, segment->id, segment);
  return segment->id;
}

int shm_get(struct memory *memory, const struct shm_caller *caller, int32_t key, uint64_t size, int flags) {
  size_t count = 0;
  const struct segment *segment;
  for (uint64_t id = 0; (segment = radix_next(&memory->segments, &id)); id++, count++) {
    if (key == IPC_PRIVATE || segment->status.key != key) continue;
    if (flags & IPC_CREAT && flags & IPC_EXCL) return -EEXIST;
    if (size > segment->status.size) return -EINVAL;
    return permits(segment, caller, flags & PERMISSION_BITS) ? segment->id : -EACCES;
  }
  if (key != IPC_PRIVATE && !(flags & IPC_CREAT)) return -ENOENT;
  if (!size || size > SPACE_END) return -EINVAL;
  if (count == SHM_MAX_SEGMENTS || memory->next_segment_id == INT32_MAX) return -ENOSPC;
  return create(memory, caller, key, size, flags);
}

static int64_t choose_address(const struct address_space *space, const struct mapping *mapping,
                              uint64_t address, uint64_t length, int flags) {
  uint64_t end;
  if (!address && flags & SHM_REMAP) return -EINVAL;
  if (!address) address = mappings_find_room(space, mapping, 0, length);
  if (!address || space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (flags & SHM_RND) address = page_floor(address);
  if (address < SPACE_LOWEST_ADDRESS || mappings_check_range(address, length, &end)) return -EINVAL;
  if (address % hugetlb_page_bytes(mapping) || hugetlb_is_cut_by(space, address, end)) return -EINVAL;
  if (!(flags & SHM_REMAP) && mappings_first_in(space, address, end)) return -EINVAL;
  int failure = mappings_check_growth(space, mapping, length - mappings_bytes_in(space, address, end, 0));
  return failure ? failure : (int64_t)address;
}

int64_t shm_attach(struct address_space *space, const struct shm_caller *caller, int id, uint64_t address,
                   int flags) {
  struct segment *segment = find(space->memory, id);
  if (!segment) return -EINVAL;
  bool read_only = flags & SHM_RDONLY;
  if (!permits(segment, caller, S_IRUSR | (read_only ? 0 : S_IWUSR) | (flags & SHM_EXEC ? S_IXUSR : 0)))
    return -EACCES;
  struct mapping mapping = {.protection =
                                PROT_READ | (read_only ? 0 : PROT_WRITE) | (flags & SHM_EXEC ? PROT_EXEC : 0),
                            .flags = MAPPING_SHARED | (read_only ? MAPPING_NEVER_WRITABLE : 0),
                            .backing = segment->backing,
                            .name = "/SYSV (deleted)"};
  uint64_t length = page_ceil(segment->backing->size);
  int64_t start = choose_address(space, &mapping, address, length, flags);
  if (start < 0) return start;
  mapping.start = start;
  mapping.end = start + length;
  backing_retain(mapping.backing); /* the mapping that it replaces may be a removed segment's last */
  mappings_remove(space, mapping.start, mapping.end);
  mappings_set(space, &mapping);
  backing_release(space->memory, mapping.backing);
  segment->status.attach_time = caller->time;
  segment->status.last_pid = caller->pid;
  return start;
}

static bool is_attached_at(const struct mapping *piece, uint64_t address) {
  return piece->backing && piece->backing->segment && piece->offset == piece->start - address;
}

int shm_detach(struct address_space *space, const struct shm_caller *caller, uint64_t address) {
  struct backing *backing = NULL;
  if (page_offset(address)) return -EINVAL;
  /* munmap and mprotect may have cut the attachment into pieces. */
  FOR_EACH_PIECE(piece, space, address, backing ? address + page_ceil(backing->size) : SPACE_END) {
    if (!is_attached_at(&piece, address) || (backing && piece.backing != backing)) continue;
    if (!backing) backing = backing_retain(piece.backing);
    mappings_remove(space, piece.start, piece.end);
  }
  if (!backing) return -EINVAL;
  backing->segment->status.detach_time = caller->time;
  backing->segment->status.last_pid = caller->pid;
  backing_release(space->memory, backing);
  return 0;
}

int shm_status(struct memory *memory, const struct shm_caller *caller, int id,
               struct segment_status *status) {
  const struct segment *segment = find(memory, id);
  if (!segment) return -EINVAL;
  if (!permits(segment, caller, S_IRUSR)) return -EACCES;
  *status = segment->status;
  status->attachments = segment->backing->mappings;
  return 0;
}

static int find_own(const struct memory *memory, const struct shm_caller *caller, int id,
                    struct segment **segment) {
  if (!(*segment = find(memory, id))) return -EINVAL;
  return caller->privileged || is_owner(*segment, caller) ? 0 : -EPERM;
}

int shm_lock(const struct address_space *space, const struct shm_caller *caller, int id, bool locked) {
  struct segment *segment;
  int failure = find_own(space->memory, caller, id, &segment);
  if (failure) return failure;
  if (locked && !space->limits.locked) return -EPERM;
  if (locked && !segment->backing->locked &&
      shm_totals(space->memory).locked_pages + pages_in(segment) > page_of(space->limits.locked))
    return -ENOMEM;
  segment->backing->locked = locked;
  segment->status.mode = (segment->status.mode & ~SHM_LOCKED) | (locked ? SHM_LOCKED : 0);
  return 0;
}

int shm_change(struct memory *memory, const struct shm_caller *caller, int id,
               const struct segment_status *status) {
  struct segment *segment;
  int failure = find_own(memory, caller, id, &segment);
  if (failure) return failure;
  if (status->uid == UINT32_MAX || status->gid == UINT32_MAX) return -EINVAL;
  segment->status.uid = status->uid;
  segment->status.gid = status->gid;
  segment->status.mode = (segment->status.mode & ~PERMISSION_BITS) | (status->mode & PERMISSION_BITS);
  segment->status.change_time = caller->time;
  return 0;
}

int shm_remove(struct memory *memory, const struct shm_caller *caller, int id) {
  struct segment *segment;
  int failure = find_own(memory, caller, id, &segment);
  if (failure) return failure;
  segment->status.key = IPC_PRIVATE;
  segment->status.mode |= SHM_DEST;
  if (!segment->backing->mappings) destroy(memory, segment);
  return 0;
}
