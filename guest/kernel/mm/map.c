/* mmap, munmap and brk. */
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/sysmacros.h>

enum {
  KNOWN_FLAGS = MAP_TYPE | MAP_FIXED | MAP_ANONYMOUS | MAP_GROWSDOWN | MAP_DENYWRITE | MAP_EXECUTABLE |
                MAP_LOCKED | MAP_NORESERVE | MAP_POPULATE | MAP_NONBLOCK | MAP_STACK | MAP_FIXED_NOREPLACE
};

static int64_t choose_address(const struct address_space *space, const struct map_request *request,
                              const struct mapping *mapping, uint64_t length) {
  uint64_t address = request->address, end;
  if (!(request->flags & (MAP_FIXED | MAP_FIXED_NOREPLACE))) {
    address = mappings_find_room(space, mapping, address, length);
    return address ? (int64_t)address : -ENOMEM;
  }
  int failure = mappings_check_range(address, length, &end);
  if (failure) return failure;
  if (address < SPACE_LOWEST_ADDRESS) return -EPERM;
  if (request->flags & MAP_FIXED_NOREPLACE && mappings_first_in(space, address, end)) return -EEXIST;
  return address % hugetlb_page_bytes(mapping) || hugetlb_is_cut_by(space, address, end) ? -EINVAL
                                                                                         : (int64_t)address;
}

static bool is_zero_device(int host_fd) {
  struct stat status;
  return fstat(host_fd, &status) == 0 && S_ISCHR(status.st_mode) && status.st_rdev == makedev(1, 5);
}

static int check_descriptor(const struct map_request *request, struct mapping *mapping) {
  int mode = fcntl(request->host_fd, F_GETFL);
  if (mode < 0 || mode & O_PATH) return -EBADF;
  if (request->offset > INT64_MAX - page_ceil(request->length)) return -EOVERFLOW;
  bool shared = mapping->flags & MAPPING_SHARED, stores = shared && mapping->protection & PROT_WRITE;
  bool writable = (mode & O_ACCMODE) == O_RDWR;
  if ((mode & O_ACCMODE) == O_WRONLY || (stores && !writable)) return -EACCES;
  if (stores && request->write_sealed) return -EPERM;
  if (shared && (!writable || request->write_sealed)) mapping->flags |= MAPPING_NEVER_WRITABLE;
  return 0;
}

/* By name, since the kind of the host's file system must not steer the run. */
static bool is_written_back(const char *path) {
  return path && !strstr(path, "/memfd:") && !strstr(path, "/dev/shm/");
}

static int open_file(struct memory *memory, const struct map_request *request, struct mapping *mapping) {
  bool writable = (mapping->flags & (MAPPING_SHARED | MAPPING_NEVER_WRITABLE)) == MAPPING_SHARED;
  mapping->offset = request->offset;
  mapping->name = page_cache_path_of(memory, request->host_fd);
  if (writable && memory_is_linux(memory) && is_written_back(mapping->name))
    mapping->flags |= MAPPING_NOTIFIES;
  return page_cache_open(memory, request->host_fd, writable, &mapping->backing);
}

static int open_hugetlb(struct memory *memory, const struct map_request *request, struct mapping *mapping) {
  int64_t page_bytes = hugetlb_requested_bytes(request->flags);
  if (page_bytes < 0 || !(request->flags & MAP_ANONYMOUS) || request->offset % page_bytes) return -EINVAL;
  mapping->backing =
      backing_retain(hugetlb_create(memory, request->length, page_bytes, !(request->flags & MAP_NORESERVE)));
  mapping->name = "/anon_hugepage (deleted)";
  return mapping->backing ? 0 : -ENOMEM;
}

/* Gives the mapping its backing, retained, if it needs one. */
static int open_backing(struct memory *memory, const struct map_request *request, struct mapping *mapping) {
  int failure = request->flags & MAP_ANONYMOUS ? 0 : check_descriptor(request, mapping);
  if (failure) return failure;
  bool anonymous = request->flags & MAP_ANONYMOUS || is_zero_device(request->host_fd);
  bool shared = mapping->flags & MAPPING_SHARED, hugetlb = request->flags & MAP_HUGETLB;
  if (mapping->flags & MAPPING_GROWS_DOWN && (shared || hugetlb || !anonymous)) return -EINVAL;
  if (hugetlb) return open_hugetlb(memory, request, mapping);
  if (!anonymous) return open_file(memory, request, mapping);
  if (shared) {
    mapping->backing = backing_retain(backing_create(memory, page_ceil(request->length)));
    mapping->name = "/dev/zero (deleted)";
  }
  return 0;
}

static int check_request(const struct address_space *space, const struct map_request *request) {
  int flags = request->flags, type = flags & MAP_TYPE;
  if (page_offset(request->offset) || !request->length) return -EINVAL;
  if (request->length > SPACE_END || space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (flags & MAP_LOCKED && !space->limits.locked) return -EPERM;
  if (type == MAP_PRIVATE || type == MAP_SHARED) return 0;
  if (type != MAP_SHARED_VALIDATE || flags & MAP_ANONYMOUS) return -EINVAL;
  return flags & ~KNOWN_FLAGS ? -EOPNOTSUPP : 0;
}

static unsigned flags_for(const struct address_space *space, int flags) {
  bool locked = (flags & MAP_LOCKED || space->lock_all_flags) && !(flags & MAP_HUGETLB);
  bool keeps_small = flags & MAP_STACK && memory_config_has_huge_pages(&space->memory->config);
  return (flags & MAP_SHARED ? MAPPING_SHARED : 0) | (flags & MAP_GROWSDOWN ? MAPPING_GROWS_DOWN : 0) |
         (locked ? MAPPING_LOCKED : 0) |
         (locked && space->lock_all_flags & MCL_ONFAULT ? MAPPING_LOCKS_ON_FAULT : 0) |
         (keeps_small ? MAPPING_REFUSES_HUGE : 0);
}

static int64_t place(struct address_space *space, const struct map_request *request,
                     struct mapping *mapping) {
  uint64_t length = round_up(request->length, hugetlb_page_bytes(mapping));
  int64_t address = choose_address(space, request, mapping, length);
  if (address < 0) return address;
  mapping->start = address;
  mapping->end = address + length;
  uint64_t growth = length - mappings_bytes_in(space, mapping->start, mapping->end, 0);
  int failure = mappings_check_growth(space, mapping, mapping->flags & MAPPING_LOCKED ? length : growth);
  if (failure) return failure;
  mappings_remove(space, mapping->start, mapping->end);
  mappings_set(space, mapping);
  origins_note(space, mapping->start, mapping->end, request->caller);
  return address;
}

int64_t space_map(struct address_space *space, const struct map_request *request) {
  struct mapping mapping = {.protection = request->protection & (PROT_READ | PROT_WRITE | PROT_EXEC),
                            .flags = flags_for(space, request->flags),
                            .name = request->name};
  int failure = check_request(space, request);
  if (failure || (failure = open_backing(space->memory, request, &mapping))) return failure;
  int64_t address = place(space, request, &mapping);
  backing_release(space->memory, mapping.backing);
  if (address < 0) return address;
  if ((request->flags & (MAP_POPULATE | MAP_NONBLOCK)) == MAP_POPULATE || mapping.flags & MAPPING_LOCKED)
    fault_populate_mappings(space, mapping.start, mapping.end);
  collapse_after_change(space, mapping.start, mapping.end);
  return address;
}

int64_t space_map_code(struct address_space *space, const char *name, const void *code, size_t size) {
  struct map_request request = {.length = PAGE_BYTES,
                                .protection = PROT_READ | PROT_EXEC,
                                .flags = MAP_PRIVATE | MAP_ANONYMOUS,
                                .name = name};
  int64_t address = space_map(space, &request);
  if (address < 0) return -ENOMEM;
  mappings_change_flags(space, address, address + PAGE_BYTES, MAPPING_HAS_CONTENTS, true);
  if (fault_populate(space, address, address + PAGE_BYTES, ACCESS_LOAD) != FAULT_SERVED) return -ENOMEM;
  struct page *page = page_named_by(space->memory, tables_read(space, address));
  memcpy(page_contents(space->memory, page), code, size);
  memory_frame_changed(space->memory, page->frame);
  page->dirty = true;
  return address;
}

int space_unmap(struct address_space *space, uint64_t address, uint64_t length) {
  uint64_t end;
  if (!length || mappings_check_range(address, length, &end) || hugetlb_is_cut_by(space, address, end))
    return -EINVAL;
  mappings_remove(space, address, end);
  return 0;
}

static bool grow_heap(struct address_space *space, uint64_t start, uint64_t end) {
  /* Linux keeps a page free above the heap, and refuses a step that memory and swap could never hold. */
  uint64_t most = space->memory->frames.total + space->memory->swap.capacity;
  if (page_of(end - start) > most || mappings_first_in(space, start, end + PAGE_BYTES)) return false;
  struct map_request request = {.address = start,
                                .length = end - start,
                                .protection = PROT_READ | PROT_WRITE,
                                .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
                                .name = "[heap]"};
  return space_map(space, &request) >= 0;
}

uint64_t space_brk(struct address_space *space, uint64_t address) {
  struct space_image *image = &space->image;
  if (address < image->heap_start || address >= SPACE_END) return image->heap_end;
  if (address - image->heap_start + (image->data_end - image->data_start) > space->limits.data)
    return image->heap_end;
  uint64_t old_end = page_ceil(image->heap_end), new_end = page_ceil(address);
  if (new_end > old_end && !grow_heap(space, old_end, new_end)) return image->heap_end;
  if (new_end < old_end && space_unmap(space, new_end, old_end - new_end)) return image->heap_end;
  return image->heap_end = address;
}
