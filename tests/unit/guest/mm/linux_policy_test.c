/* --mm linux. Every count is worked out by hand from Linux's rules, which docs/memory.md gives. */
#include "tests/unit/guest/mm/rig.h"

#include <stdio.h>
#include <unistd.h>

static void open_linux(struct rig *rig, uint64_t pages_at_base) {
  rig_open_with(rig, 1 << 15, (struct memory_config){.policy = MM_LINUX});
  if (pages_at_base) rig_map_private(rig->space, BASE, pages_at_base);
}

static bool is_young_and_dirty(pte_t pte) { return pte_young(pte) && pte_hw_dirty(pte); }

TEST(a_store_leaves_its_descriptor_young_and_dirty) {
  struct rig rig;
  open_linux(&rig, 1);
  space_fault(rig.space, BASE, ACCESS_STORE);
  ck_assert(is_young_and_dirty(rig_pte_at(&rig, BASE)) && !rig.shootdowns);
  rig_apply(&rig, PAGE_SWAP, BASE, 1);
  space_fault(rig.space, BASE, ACCESS_LOAD);
  pte_t pte = rig_pte_at(&rig, BASE);
  ck_assert(pte_young(pte) && pte_writable(pte) && !pte_dirty(pte));
  ck_assert(rig.counts->page_faults == 2 && rig.counts->major_faults == 1);
  rig_close(&rig);
}

TEST(loads_share_the_zero_page_until_a_store) {
  struct rig rig;
  open_linux(&rig, 100);
  for (int page = 0; page < 100; page++) ck_assert_uint_eq(rig_load(rig.space, BASE + PAGES(page)), 0);
  pte_t zero = rig_pte_at(&rig, BASE);
  ck_assert(rig_pte_at(&rig, BASE + PAGES(99)) == zero && !pte_writable(zero) &&
            !space_usage(rig.space).resident);
  space_protect(rig.space, BASE, PAGES(100), READ_WRITE | PROT_EXEC);
  ck_assert(!pte_writable(rig_pte_at(&rig, BASE)));
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_PROTECT);
  rig_store(rig.space, BASE, 5);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert(rig.last.scope == SHOOTDOWN_PAGE && rig.counts->page_faults == 101);
  ck_assert_uint_eq(rig_load(rig.space, BASE + PAGES(1)), 0);
  rig_close(&rig);
}

TEST(a_trace_has_no_zero_page) {
  struct rig rig;
  open_linux(&rig, 0);
  space_release(rig.space);
  rig.space = space_create_for_trace(rig.memory);
  space_fault(rig.space, BASE, ACCESS_LOAD);
  space_fault(rig.space, BASE + PAGES(1), ACCESS_FETCH);
  ck_assert_uint_ne(pte_frame(rig_pte_at(&rig, BASE)), pte_frame(rig_pte_at(&rig, BASE + PAGES(1))));
  rig_close(&rig);
}

TEST_EACH(reading_256_pages_of_a_file_takes_16_or_17_faults, 2) {
  struct rig rig;
  open_linux(&rig, 0);
  int file = rig_make_file(PAGES(256));
  uint64_t start = BASE + PAGES(3 * round);
  rig_map_file(rig.space, start, 256, MAP_PRIVATE, file);
  rig_load(rig.space, start + PAGES(5));
  ck_assert(pte_young(rig_pte_at(&rig, start + PAGES(5))) && !pte_young(rig_pte_at(&rig, start)));
  ck_assert_uint_eq(space_usage(rig.space).resident, 16 - 3 * round);
  rig_check_pages(rig.space, start, 256);
  ck_assert_uint_eq(rig.counts->page_faults, 16 + round);
  ck_assert_uint_eq(rig.counts->major_faults, 16 + round);

  rig_map_file(rig.space, 2 * BASE, 256, MAP_PRIVATE, file);
  rig_fill_pages(rig.space, 2 * BASE, 4); /* a store maps one page */
  ck_assert(rig.counts->page_faults == 20u + round && rig.counts->major_faults == 16u + round);
  close(file);
  rig_close(&rig);
}

TEST(fault_around_stops_at_the_end_of_the_file) {
  struct rig rig;
  open_linux(&rig, 0);
  int file = rig_make_file(PAGES(3) + 1);
  rig_map_file(rig.space, BASE, 16, MAP_SHARED, file);
  rig_load(rig.space, BASE);
  ck_assert_uint_eq(space_usage(rig.space).resident, 4);
  ck_assert(pte_writable(rig_pte_at(&rig, BASE))); /* a memfd is not written back */
  ck_assert_int_eq(space_fault(rig.space, BASE + PAGES(4), ACCESS_LOAD), FAULT_BUS_ERROR);
  close(file);
  rig_close(&rig);
}

TEST(a_shared_file_hears_of_the_first_store_after_each_cleaning) {
  struct rig rig;
  open_linux(&rig, 0);
  FILE *file = tmpfile();
  ck_assert_int_eq(ftruncate(fileno(file), PAGE_BYTES), 0);
  rig_map_file(rig.space, BASE, 1, MAP_SHARED, fileno(file));
  rig_load(rig.space, BASE);
  for (unsigned stores = 1; stores <= 2; stores++) {
    ck_assert(!pte_writable(rig_pte_at(&rig, BASE)));
    rig_store(rig.space, BASE, stores);
    rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
    ck_assert_uint_eq(rig.counts->page_faults, 1 + stores);
    ck_assert_int_eq(space_sync(rig.space, BASE, PAGE_BYTES, MS_SYNC), 0);
    rig_expect_shootdowns(&rig, 1, SHOOTDOWN_CLEAN);
    ck_assert_uint_eq(rig_file_byte(fileno(file), 0), stores);
  }
  fclose(file);
  rig_close(&rig);
}

TEST(unmapping_4096_pages_is_one_flush) {
  struct rig rig;
  open_linux(&rig, 4096);
  rig_fill_pages(rig.space, BASE, 4096);
  space_unmap(rig.space, BASE, PAGES(4096));
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
  ck_assert(rig.counts->flushes[SHOOTDOWN_ADDRESS_SPACE] == 1 && space_usage(rig.space).tables == 1);
  rig_close(&rig);
}

TEST(a_batch_holds_9698_pages) {
  struct rig rig;
  open_linux(&rig, 9700);
  rig_fill_pages(rig.space, BASE, 9700);
  space_advise(rig.space, BASE, PAGES(9700), MADV_DONTNEED);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_UNMAP);
  rig_expect_range(&rig, BASE + PAGES(9698), PAGES(2), 2);
  rig_close(&rig);
}

TEST(a_range_runs_from_the_first_page_to_the_last_and_is_an_asid_from_512) {
  struct rig rig;
  open_linux(&rig, 1000);
  for (uint64_t pages = 511; pages <= 512; pages++) {
    rig_store(rig.space, BASE + PAGES(10), 1);
    rig_store(rig.space, BASE + PAGES(9 + pages), 1);
    space_advise(rig.space, BASE, PAGES(1000), MADV_DONTNEED);
    rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
    if (pages == 511) rig_expect_range(&rig, BASE + PAGES(10), PAGES(511), 511);
    ck_assert_uint_eq(space_usage(rig.space).tables, 5); /* none is freed */
  }
  ck_assert_int_eq(rig.last.scope, SHOOTDOWN_ADDRESS_SPACE);
  rig_close(&rig);
}

TEST(each_mapping_has_a_flush_and_freed_tables_have_another) {
  struct rig rig;
  open_linux(&rig, 8);
  rig_map_private(rig.space, BASE + PAGES(20), 8);
  rig_map_private(rig.space, BASE + PAGES(40), 8);
  for (int page = 0; page <= 40; page += 20) rig_fill_pages(rig.space, BASE + PAGES(page), 3);
  space_unmap(rig.space, BASE, PAGES(8));
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
  ck_assert(!rig.last.frees_tables);
  space_unmap(rig.space, BASE, PAGES(100));
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_UNMAP);
  rig_expect_range(&rig, BASE, BLOCK_BYTES, 1);
  ck_assert(rig.last.frees_tables);
  rig_close(&rig);
}

TEST(dirty_shared_pages_are_flushed_a_table_at_a_time) {
  struct rig rig;
  open_linux(&rig, 0);
  rig_map_file(rig.space, BASE, 1024, MAP_SHARED | MAP_ANONYMOUS, -1);
  rig_fill_pages(rig.space, BASE + PAGES(510), 5);
  space_advise(rig.space, BASE, PAGES(1024), MADV_DONTNEED);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_UNMAP);
  rig_expect_range(&rig, BASE + PAGES(512), PAGES(3), 3);
  rig_close(&rig);
}

TEST(mprotect_flushes_upgrades_too_and_keeps_a_dirty_page_dirty) {
  struct rig rig;
  open_linux(&rig, 100);
  rig_fill_pages(rig.space, BASE + PAGES(2), 7);
  const int protections[] = {PROT_READ, PROT_NONE, READ_WRITE};
  for (size_t i = 0; i < COUNT_OF(protections); i++) {
    space_protect(rig.space, BASE, PAGES(100), protections[i]);
    rig_expect_shootdowns(&rig, 1, SHOOTDOWN_PROTECT);
    rig_expect_range(&rig, BASE + PAGES(2), PAGES(7), 7);
  }
  ck_assert(is_young_and_dirty(rig_pte_at(&rig, BASE + PAGES(2))));
  rig_close(&rig);
}

TEST(fork_is_one_flush_of_the_asid_and_copies_only_mappings_with_private_pages) {
  struct rig rig;
  open_linux(&rig, 0);
  space_release(space_fork(rig.space));
  ck_assert(rig.counts->shootdowns_by_cause[SHOOTDOWN_COPY_ON_WRITE] == 1 &&
            rig.counts->flushes[SHOOTDOWN_ADDRESS_SPACE] == 2);
  int file = rig_make_file(PAGES(16));
  for (uint64_t start = BASE; start <= 2 * BASE; start += BASE) {
    rig_map_file(rig.space, start, 16, MAP_PRIVATE, file);
    rig_load(rig.space, start);
  }
  rig_fill_pages(rig.space, BASE, 3);
  rig.shootdowns = 0;
  struct address_space *child = space_fork(rig.space);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert(space_usage(child).resident == 16 && !pte_young(*rig_descriptor_of(&rig, child, BASE)));
  space_release(child);
  space_protect(rig.space, BASE, PAGES(16), READ_WRITE | PROT_EXEC);
  ck_assert(!pte_writable(rig_pte_at(&rig, BASE))); /* only a fault finds out that the child has gone */
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE));
  space_fault(rig.space, BASE, ACCESS_STORE);
  ck_assert(pte_frame(rig_pte_at(&rig, BASE)) == frame && is_young_and_dirty(rig_pte_at(&rig, BASE)));
  close(file);
  rig_close(&rig);
}

/* The source's table ends after 12 pages, and the target's after 20. */
TEST(mremap_flushes_whenever_either_end_leaves_a_table) {
  struct rig rig;
  open_linux(&rig, 1024);
  uint64_t from = BASE + PAGES(500), to = 2 * BASE + PAGES(492);
  rig_fill_pages(rig.space, from, 25);
  space_remap(rig.space, from, PAGES(30), PAGES(30), MREMAP_MAYMOVE | MREMAP_FIXED, to);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_REMAP);
  rig_expect_range(&rig, from + PAGES(20), PAGES(10), 10);
  rig_check_pages(rig.space, to, 25);
  rig_close(&rig);
}

TEST(madv_free_keeps_a_page_until_reclaim_finds_it_clean) {
  struct rig rig;
  open_linux(&rig, 4);
  rig_fill_pages(rig.space, BASE, 4);
  rig_apply(&rig, PAGE_CLEAN, BASE + PAGES(2), 1);
  rig_apply(&rig, PAGE_SWAP, BASE + PAGES(3), 1);
  rig.shootdowns = 0;
  space_advise(rig.space, BASE, PAGES(4), MADV_FREE);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_CLEAN);
  pte_t pte = rig_pte_at(&rig, BASE);
  ck_assert(pte_writable(pte) && !pte_dirty(pte) && !pte_young(pte));
  ck_assert_uint_eq(space_range_usage(rig.space, BASE, BASE + PAGES(4)).lazily_freed, PAGES(3));
  rig_check_pages(rig.space, BASE, 3);
  rig_store(rig.space, BASE + PAGES(1), 9);
  rig_apply(&rig, PAGE_SWAP, BASE, 4);
  for (int page = 0; page < 4; page++)
    ck_assert_uint_eq(rig_load(rig.space, BASE + PAGES(page)), page == 1 ? 9 : 0);
  ck_assert_uint_eq(rig.counts->swap_ins, 1);
  rig_close(&rig);
}

TEST(madv_cold_is_one_range_and_ageing_is_no_flush) {
  struct rig rig;
  open_linux(&rig, 8);
  rig_fill_pages(rig.space, BASE, 8);
  space_advise(rig.space, BASE, PAGES(4), MADV_COLD);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_CLEAR_ACCESS);
  rig_expect_range(&rig, BASE, PAGES(4), 4);
  pte_t young = rig_pte_at(&rig, BASE + PAGES(4));
  ck_assert_uint_eq(rig_apply(&rig, PAGE_AGE, BASE, 8), 8);
  ck_assert(!rig.shootdowns && rig.cpu_flushes == 4 && !(rig_pte_at(&rig, BASE) & PTE_AGED));
  ck_assert_uint_eq(rig_pte_at(&rig, BASE + PAGES(4)), (young & ~PTE_AF) | PTE_AGED);
  rig_close(&rig);
}
