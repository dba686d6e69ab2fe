#include "guest/kernel/mm/page_cache.h"
#include "tests/unit/guest/mm/rig.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void put(int host_fd, uint64_t offset, uint8_t value) {
  ck_assert_int_eq(pwrite(host_fd, &value, 1, offset), 1);
}

TEST(a_private_mapping_shares_the_cached_frame_until_it_stores) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(PAGES(2));
  rig_map_file(rig.space, BASE, 2, MAP_PRIVATE, file);
  rig_map_file(rig.space, 2 * BASE, 2, MAP_SHARED, file);
  rig_check_pages(rig.space, BASE, 1);
  rig_check_pages(rig.space, 2 * BASE, 1);
  ck_assert_uint_eq(pte_frame(rig_pte_at(&rig, BASE)), pte_frame(rig_pte_at(&rig, 2 * BASE)));
  rig_store(rig.space, BASE, 50);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
  rig_store(rig.space, BASE + PAGE_BYTES, 50);
  ck_assert_uint_eq(rig.shootdowns, 0);
  ck_assert_uint_eq(rig_load(rig.space, BASE + PAGE_BYTES + 1), 2);
  rig_check_pages(rig.space, 2 * BASE, 2);
  rig_close(&rig);
  ck_assert_uint_eq(rig_file_byte(file, 0), 1);
  close(file);
}

TEST(cached_pages_outlive_their_mappings_and_follow_the_file) {
  struct rig rig;
  rig_open(&rig, 64);
  char path[] = "/tmp/pcaxemu-test-XXXXXX";
  int file = mkstemp(path);
  put(file, 0, 1);
  rig_map_file(rig.space, BASE, 1, MAP_PRIVATE, file);
  rig_check_pages(rig.space, BASE, 1);
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE));
  ck_assert_str_eq(space_locate(rig.space, BASE + 9).object, path);
  ck_assert_uint_eq(space_locate(rig.space, BASE + 9).offset, 9);

  for (uint8_t value = 1; value <= 2; value++) {
    space_unmap(rig.space, BASE, 1);
    put(file, 0, value);
    futimens(file, (struct timespec[]){{value, 0}, {value, 0}});
    rig.frames_changed = 0;
    rig_map_file(rig.space, BASE, 1, MAP_PRIVATE, file);
    ck_assert_uint_eq(rig_load(rig.space, BASE), value);
    ck_assert_uint_eq(pte_frame(rig_pte_at(&rig, BASE)), frame);
    ck_assert_uint_eq(rig.frames_changed, value - 1); /* its code is stale only if its bytes differ */
  }
  unlink(path);
  space_unmap(rig.space, BASE, 1);
  ck_assert(memory_usage(rig.memory).cached == 0 && !page_cache_holds(rig.memory, file));
  close(file);
  rig_close(&rig);
}

TEST(only_dirty_pages_are_written_back) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(PAGES(3) - 1);
  rig_map_file(rig.space, BASE, 3, MAP_SHARED, file);
  for (uint64_t page = 0; page < 3; page++) rig_store(rig.space, BASE + PAGES(page), 77);
  *rig_descriptor_of(&rig, rig.space, BASE) |= PTE_RDONLY;
  ck_assert_int_eq(space_sync(rig.space, BASE, PAGES(3), MS_SYNC), 0);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_CLEAN);
  ck_assert(rig_file_byte(file, 0) == 1 && rig_file_byte(file, PAGES(1)) == 77 &&
            rig_file_byte(file, PAGES(2)) == 77);
  ck_assert_int_eq(lseek(file, 0, SEEK_END), PAGES(3) - 1);
  rig_apply(&rig, PAGE_SWAP, BASE, 3);
  ck_assert(rig.counts->file_writebacks == 2 && rig.counts->clean_drops == 3 && rig.counts->swap_outs == 0);
  ck_assert_uint_eq(rig_load(rig.space, BASE), 1);
  close(file);
  rig_close(&rig);
}

TEST(reads_and_writes_agree_with_a_mapping_and_cause_no_shootdown) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(PAGES(1));
  fcntl(file, F_SETFL, O_APPEND);
  rig_map_file(rig.space, BASE, 1, MAP_SHARED, file);
  rig_store(rig.space, BASE + 1, 60);
  page_cache_before_read(rig.memory, file, 1, UINT64_MAX);
  ck_assert_uint_eq(rig_file_byte(file, 1), 60);
  fcntl(file, F_SETFL, 0);
  rig_store(rig.space, BASE + 2, 61);
  put(file, 3, 62);
  page_cache_after_write(rig.memory, file, 3, 1);
  ck_assert(rig_load(rig.space, BASE + 2) == 61 && rig_load(rig.space, BASE + 3) == 62 &&
            rig.shootdowns == 0);
  rig_close(&rig);
  ck_assert_uint_eq(rig_file_byte(file, 2), 61);
  close(file);
}

TEST(truncation_unmaps_pages_and_zeroes_the_tail) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(PAGES(3));
  rig_map_file(rig.space, BASE, 4, MAP_SHARED, file);
  rig_map_file(rig.space, 2 * BASE, 4, MAP_PRIVATE, file);
  rig_check_pages(rig.space, BASE, 3);
  rig_store(rig.space, 2 * BASE + PAGES(2), 9);
  ck_assert_int_eq(space_fault(rig.space, BASE + PAGES(3), ACCESS_LOAD), FAULT_BUS_ERROR);
  ck_assert_int_eq(ftruncate(file, 10), 0);
  page_cache_after_resize(rig.memory, file);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_UNMAP);
  ck_assert(rig_load(rig.space, BASE + 9) == 1 && rig_load(rig.space, BASE + 10) == 0);
  ck_assert_int_eq(space_fault(rig.space, BASE + PAGES(1), ACCESS_LOAD), FAULT_BUS_ERROR);
  ck_assert_int_eq(space_fault(rig.space, 2 * BASE + PAGES(2), ACCESS_LOAD), FAULT_BUS_ERROR);

  rig_store(rig.space, BASE + 10, 5); /* past the end, so it is lost when the file grows */
  ck_assert_int_eq(ftruncate(file, PAGES(4)), 0);
  page_cache_after_resize(rig.memory, file);
  ck_assert(rig_load(rig.space, BASE + 10) == 0 && rig_load(rig.space, BASE + PAGES(3)) == 0);
  close(file);
  rig_close(&rig);
}

TEST(a_file_costs_one_close_on_exec_descriptor_however_often_it_is_mapped) {
  struct rig rig;
  rig_open(&rig, 64);
  int file = rig_make_file(1), ours = dup(file);
  close(ours);
  for (uint64_t i = 0; i < 50; i++) rig_map_file(rig.space, BASE + PAGES(i), 1, MAP_SHARED, file);
  ck_assert_int_eq(fcntl(ours, F_GETFD), FD_CLOEXEC);
  int next = dup(file);
  ck_assert_int_eq(next, ours + 1);
  rig_close(&rig);
  ck_assert_int_eq(fcntl(ours, F_GETFD), -1);
  close(next);
  close(file);
}
