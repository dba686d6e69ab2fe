#include "tests/unit/guest/mm/rig.h"

#include <string.h>
#include <unistd.h>

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct rig *rig = context;
  rig->shootdowns++;
  rig->last = *shootdown;
}

static void on_filled(void *context, uint16_t asid, uint64_t address) {
  (void)asid, (void)address;
  ((struct rig *)context)->filled++;
}

static void on_frame_changed(void *context, uint64_t frame) {
  struct rig *rig = context;
  rig->frames_changed++;
  rig->last_frame_changed = frame;
}

static void on_cpu_tlb_stale(void *context) { ((struct rig *)context)->cpu_flushes++; }

void rig_open_with(struct rig *rig, uint64_t frames, struct memory_config config) {
  struct error error;
  *rig = (struct rig){0};
  ck_assert(ram_init(&rig->ram, PAGES(frames), &error));
  struct kernel_observer observer = {rig, on_shootdown, on_filled, .frame_changed = on_frame_changed,
                                     .cpu_tlb_stale = on_cpu_tlb_stale};
  rig->memory = memory_create(&config, &rig->ram, &observer);
  rig->counts = memory_counts(rig->memory);
  rig->space = space_create(rig->memory);
}

void rig_open(struct rig *rig, uint64_t frames) {
  rig_open_with(rig, frames, (struct memory_config){.seed = 1});
}

void rig_close(struct rig *rig) {
  space_release(rig->space);
  ck_assert_uint_eq(memory_destroy(rig->memory), 0);
  ram_free(&rig->ram);
}

void rig_map_file(struct address_space *space, uint64_t address, uint64_t pages, int flags, int host_fd) {
  struct map_request request = {address, PAGES(pages), READ_WRITE, flags | MAP_FIXED, .host_fd = host_fd};
  ck_assert_int_eq(space_map(space, &request), address);
}

void rig_map_private(struct address_space *space, uint64_t address, uint64_t pages) {
  rig_map_file(space, address, pages, PRIVATE, -1);
}

int rig_make_file(uint64_t size) {
  int host_fd = memfd_create("test", MFD_CLOEXEC);
  uint8_t page[PAGE_BYTES];
  for (uint64_t offset = 0; offset < size; offset += PAGE_BYTES) {
    memset(page, (int)page_of(offset) + 1, sizeof page);
    ck_assert_int_gt(write(host_fd, page, min_u64(sizeof page, size - offset)), 0);
  }
  return host_fd;
}

uint8_t rig_file_byte(int host_fd, uint64_t offset) {
  uint8_t byte;
  ck_assert_int_eq(pread(host_fd, &byte, 1, offset), 1);
  return byte;
}

pte_t *rig_descriptor_of(struct rig *rig, struct address_space *space, uint64_t address) {
  return page_table_find(&rig->ram, space_translation_base(space).root, address);
}

pte_t rig_pte_at(struct rig *rig, uint64_t address) {
  return page_table_read(&rig->ram, space_translation_base(rig->space).root, address);
}

uint64_t rig_span_at(struct rig *rig, uint64_t address) {
  pte_t pte = rig_pte_at(rig, address);
  return pte_valid(pte) ? pte_bytes(pte) : 0;
}

/* Check's assertions write to a pipe even when they hold, which is too slow for every access. */
uint8_t rig_load(struct address_space *space, uint64_t address) {
  uint8_t byte = 0;
  if (user_read(space, address, &byte, 1)) ck_abort_msg("cannot load from %#lx", address);
  return byte;
}

void rig_store(struct address_space *space, uint64_t address, uint8_t value) {
  if (user_write(space, address, &value, 1)) ck_abort_msg("cannot store to %#lx", address);
}

void rig_fill_pages(struct address_space *space, uint64_t address, uint64_t pages) {
  for (uint64_t page = 0; page < pages; page++) rig_store(space, address + PAGES(page), page + 1);
}

void rig_check_pages(struct address_space *space, uint64_t address, uint64_t pages) {
  for (uint64_t page = 0; page < pages; page++)
    if (rig_load(space, address + PAGES(page)) != (uint8_t)(page + 1))
      ck_abort_msg("page %lu has changed", page);
}

uint64_t rig_apply(struct rig *rig, enum page_event event, uint64_t address, uint64_t pages) {
  return memory_apply_to_range(rig->memory, rig->space, event, address, address + PAGES(pages));
}

size_t rig_mapping_count(const struct address_space *space) {
  size_t count = 0;
  for (struct mapping_info info = {0}; space_next_mapping(space, info.end, &info);) count++;
  return count;
}
