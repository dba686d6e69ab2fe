/* mmap, munmap and brk. */
#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/fault.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>

enum {
  KNOWN_FLAGS = MAP_TYPE | MAP_FIXED | MAP_ANONYMOUS | MAP_GROWSDOWN | MAP_DENYWRITE | MAP_EXECUTABLE |
                MAP_LOCKED | MAP_NORESERVE | MAP_POPULATE | MAP_NONBLOCK | MAP_STACK | MAP_FIXED_NOREPLACE
};

static int64_t choose_address(const struct address_space *space, const struct map_request *request,
                              uint64_t length) {
  uint64_t address = request->address, end;
  if (!(request->flags & (MAP_FIXED | MAP_FIXED_NOREPLACE))) {
    address = mappings_find_room(space, address, length);
    return address ? (int64_t)address : -ENOMEM;
  }
  int failure = mappings_check_range(address, length, &end);
  if (failure) return failure;
  if (address < SPACE_LOWEST_ADDRESS) return -EPERM;
  if (request->flags & MAP_FIXED_NOREPLACE && mappings_first_in(space, address, end)) return -EEXIST;
  return (int64_t)address;
}

static bool is_zero_device(int host_fd) {
  struct stat status;
  return fstat(host_fd, &status) == 0 && S_ISCHR(status.st_mode) && status.st_rdev == makedev(1, 5);
}

static int open_file(struct memory *memory, const struct map_request *request, struct mapping *mapping) {
  int mode = fcntl(request->host_fd, F_GETFL), seals = fcntl(request->host_fd, F_GET_SEALS);
  if (mode < 0 || mode & O_PATH) return -EBADF;
  if (request->offset > INT64_MAX - (mapping->end - mapping->start)) return -EOVERFLOW;
  bool shared = mapping->flags & MAPPING_SHARED, stores = shared && mapping->protection & PROT_WRITE;
  bool sealed = seals > 0 && seals & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE);
  bool writable = shared && (mode & O_ACCMODE) == O_RDWR;
  if ((mode & O_ACCMODE) == O_WRONLY || (stores && !writable)) return -EACCES;
  if (stores && sealed) return -EPERM;
  if (shared && (!writable || sealed)) mapping->flags |= MAPPING_NEVER_WRITABLE;
  mapping->offset = request->offset;
  mapping->name = page_cache_path_of(memory, request->host_fd);
  return page_cache_open(memory, request->host_fd, writable && !sealed, &mapping->backing);
}

/* Gives the mapping its backing, retained, if it needs one. */
static int open_backing(struct memory *memory, const struct map_request *request, struct mapping *mapping) {
  bool anonymous = request->flags & MAP_ANONYMOUS || is_zero_device(request->host_fd);
  bool shared = mapping->flags & MAPPING_SHARED;
  if (mapping->flags & MAPPING_GROWS_DOWN && (shared || !anonymous)) return -EINVAL;
  if (!anonymous) return open_file(memory, request, mapping);
  if (shared) {
    mapping->backing = backing_retain(backing_create(memory, mapping->end - mapping->start));
    mapping->name = "/dev/zero (deleted)";
  }
  return 0;
}

static int check_request(const struct address_space *space, const struct map_request *request) {
  int type = request->flags & MAP_TYPE;
  if (page_offset(request->offset) || !request->length) return -EINVAL;
  if (request->length > SPACE_END || space->mappings.count >= MAX_MAPPINGS) return -ENOMEM;
  if (type != MAP_PRIVATE && type != MAP_SHARED && type != MAP_SHARED_VALIDATE) return -EINVAL;
  /* There are no huge pages, as on a system that has set none aside. */
  if (request->flags & MAP_HUGETLB) return request->flags & MAP_ANONYMOUS ? -ENOMEM : -EINVAL;
  if (type == MAP_SHARED_VALIDATE && request->flags & ~KNOWN_FLAGS) return -EOPNOTSUPP;
  return 0;
}

int64_t space_map(struct address_space *space, const struct map_request *request) {
  int failure = check_request(space, request), flags = request->flags;
  if (failure) return failure;
  uint64_t length = page_ceil(request->length);
  int64_t address = choose_address(space, request, length);
  if (address < 0) return address;

  bool locked = flags & MAP_LOCKED || space->lock_all_flags;
  struct mapping mapping = {.start = address,
                            .end = address + length,
                            .protection = request->protection & (PROT_READ | PROT_WRITE | PROT_EXEC),
                            .flags = (flags & MAP_SHARED ? MAPPING_SHARED : 0) |
                                     (locked ? MAPPING_LOCKED : 0) |
                                     (flags & MAP_GROWSDOWN ? MAPPING_GROWS_DOWN : 0),
                            .name = request->name};
  failure = open_backing(space->memory, request, &mapping);
  if (failure) return failure;
  page_unmap_range(space, mapping.start, mapping.end, SHOOTDOWN_UNMAP);
  mappings_set(space, &mapping);
  backing_release(space->memory, mapping.backing);
  origins_note(space, mapping.start, mapping.end, request->caller);

  if ((flags & (MAP_POPULATE | MAP_NONBLOCK)) == MAP_POPULATE ||
      (locked && !(space->lock_all_flags & MCL_ONFAULT)))
    fault_populate_mappings(space, mapping.start, mapping.end);
  return address;
}

int64_t space_map_code(struct address_space *space, const char *name, const void *code, size_t size) {
  struct map_request request = {.length = PAGE_BYTES,
                                .protection = PROT_READ | PROT_EXEC,
                                .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
                                .name = name};
  int64_t address = space_map(space, &request);
  if (address < 0 || !pte_valid(tables_read(space, address))) return -ENOMEM;
  struct page *page = page_named_by(space->memory, tables_read(space, address));
  memcpy(page_bytes(space->memory, page), code, size);
  memory_frame_changed(space->memory, page->frame);
  page->dirty = true;
  return address;
}

int space_unmap(struct address_space *space, uint64_t address, uint64_t length) {
  uint64_t end;
  if (!length || mappings_check_range(address, length, &end)) return -EINVAL;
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
  uint64_t old_end = page_ceil(image->heap_end), new_end = page_ceil(address);
  if (new_end > old_end && !grow_heap(space, old_end, new_end)) return image->heap_end;
  if (new_end < old_end) mappings_remove(space, new_end, old_end);
  return image->heap_end = address;
}
