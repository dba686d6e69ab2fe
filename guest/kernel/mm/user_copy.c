#include "guest/kernel/mm/user_copy.h"

#include "guest/kernel/mm/fault.h"

#include <errno.h>
#include <string.h>

/* The physical address of a byte, or 0. The bits are set as a walker sets them, with no shootdown. */
static uint64_t reach(struct address_space *space, uint64_t address, enum access_kind kind) {
  address = space_user_address(space, address);
  enum fault_result result = space_fault(space, address, kind);
  space->ran_out_of_memory |= result == FAULT_OUT_OF_MEMORY;
  if (result != FAULT_SERVED) return 0;
  pte_t *descriptor = page_table_find(space->memory->ram, space->base.root, address);
  *descriptor = pte_after(*descriptor, kind);
  return pte_translate(pte_is_block(*descriptor) ? pte_block_view(*descriptor, address) : *descriptor,
                       address);
}

static size_t within_page(uint64_t address, size_t size) {
  return min_u64(size, PAGE_BYTES - page_offset(address));
}

size_t user_read_some(struct address_space *space, uint64_t address, void *buffer, size_t size) {
  size_t done = 0;
  for (uint64_t physical; done < size && (physical = reach(space, address + done, ACCESS_LOAD));) {
    size_t count = within_page(physical, size - done);
    memcpy((uint8_t *)buffer + done, ram_at(space->memory->ram, physical), count);
    done += count;
  }
  return done;
}

size_t user_write_some(struct address_space *space, uint64_t address, const void *buffer, size_t size) {
  size_t done = 0;
  for (uint64_t physical; done < size && (physical = reach(space, address + done, ACCESS_STORE));) {
    size_t count = within_page(physical, size - done);
    memcpy(ram_at(space->memory->ram, physical), (const uint8_t *)buffer + done, count);
    memory_frame_changed(space->memory, page_floor(physical));
    done += count;
  }
  return done;
}

int user_read(struct address_space *space, uint64_t address, void *buffer, size_t size) {
  return user_read_some(space, address, buffer, size) == size ? 0 : -EFAULT;
}

int user_write(struct address_space *space, uint64_t address, const void *buffer, size_t size) {
  return user_write_some(space, address, buffer, size) == size ? 0 : -EFAULT;
}

int user_zero(struct address_space *space, uint64_t address, size_t size) {
  static const uint8_t zeros[PAGE_BYTES];
  for (size_t done = 0; done < size; done += sizeof zeros)
    if (user_write(space, address + done, zeros, min_u64(sizeof zeros, size - done))) return -EFAULT;
  return 0;
}

size_t user_accessible(struct address_space *space, uint64_t address, size_t size, enum access_kind kind) {
  size_t done = 0;
  address = space_user_address(space, address);
  while (done < size) {
    const struct mapping *mapping = fault_find_mapping(space, address + done);
    if (!mapping || !fault_is_permitted(mapping, kind)) break;
    done = min_u64(size, mapping->end - address);
  }
  return done;
}

int64_t user_read_string(struct address_space *space, uint64_t address, char *buffer, size_t size) {
  for (size_t done = 0, count; done < size; done += count) {
    uint64_t physical = reach(space, address + done, ACCESS_LOAD);
    if (!physical) return -EFAULT;
    count = within_page(physical, size - done);
    const char *after = memccpy(buffer + done, ram_at(space->memory->ram, physical), '\0', count);
    if (after) return after - buffer - 1;
  }
  return -ENAMETOOLONG;
}

bool user_copy_ran_out_of_memory(const struct address_space *space) { return space->ran_out_of_memory; }
