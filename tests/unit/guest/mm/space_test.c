/* Descriptors and shootdowns, through faults, the mapping calls and fork. */
#include "tests/unit/guest/mm/rig.h"

#include <string.h>

TEST(a_new_mapping_is_old_and_clean_and_needs_no_shootdown) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 1);
  ck_assert_int_eq(space_fault(rig.space, BASE + 5, ACCESS_STORE), FAULT_SERVED);
  ck_assert_uint_eq(rig_pte_at(&rig, BASE) & ~PTE_ADDRESS, 0x00680000000008c3);
  ck_assert_uint_eq(rig.filled, 1);
  ck_assert_uint_eq(rig.counts->page_faults, 1);
  ck_assert_uint_eq(space_usage(rig.space).tables, 4);
  ck_assert_uint_eq(rig.shootdowns, 0);
  ck_assert_int_eq(space_fault(rig.space, BASE, ACCESS_FETCH), FAULT_FORBIDDEN);
  ck_assert_int_eq(space_fault(rig.space, BASE + PAGE_BYTES, ACCESS_LOAD), FAULT_UNMAPPED);
  ck_assert_int_eq(space_fault(rig.space, UINT64_MAX, ACCESS_LOAD), FAULT_UNMAPPED);
  rig_close(&rig);
}

TEST(unmapping_shoots_down_each_touched_page_and_says_when_tables_go) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 100);
  rig_fill_pages(rig.space, BASE, 3);
  ck_assert_int_eq(space_unmap(rig.space, BASE, PAGES(2)), 0);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_UNMAP);
  ck_assert(rig.last.scope == SHOOTDOWN_PAGE && !rig.last.frees_tables);
  ck_assert_uint_eq(rig.last.address, BASE + PAGES(1));
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE + PAGES(2)));
  ck_assert_int_eq(space_unmap(rig.space, BASE, PAGES(100)), 0);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
  ck_assert(rig.last.scope == SHOOTDOWN_PAGE && rig.last.frees_tables);
  ck_assert_uint_eq(rig.last_frame_changed, frame);
  ck_assert_uint_eq(memory_usage(rig.memory).free, 63);
  rig_close(&rig);
}

TEST(freeing_the_table_of_a_swapped_page_still_reaches_the_psc) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 2);
  rig_fill_pages(rig.space, BASE, 2);
  rig_apply(&rig, PAGE_SWAP, BASE, 2);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_SWAP);
  space_unmap(rig.space, BASE, PAGES(2));
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
  ck_assert(rig.last.scope == SHOOTDOWN_PAGE && rig.last.frees_tables);
  rig_close(&rig);
}

TEST(a_dying_space_costs_one_shootdown_and_its_asid_is_reused) {
  struct rig rig;
  rig_open(&rig, 64);
  struct address_space *other = space_create(rig.memory);
  uint16_t asid = space_translation_base(other).asid;
  ck_assert_uint_ne(asid, space_translation_base(rig.space).asid);
  rig_map_private(other, BASE, 10);
  rig_fill_pages(other, BASE, 10);
  space_release(space_retain(other));
  ck_assert_uint_eq(rig.shootdowns, 0);
  space_release(other);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_EXIT);
  ck_assert(rig.last.scope == SHOOTDOWN_ADDRESS_SPACE && rig.last.asid == asid);
  other = space_create(rig.memory);
  ck_assert_uint_eq(space_translation_base(other).asid, asid);
  space_release(other);
  rig_close(&rig);
}

TEST(a_terabyte_costs_no_frames_until_it_is_touched) {
  struct rig rig;
  rig_open(&rig, 16);
  int64_t address = space_map(rig.space, &(struct map_request){0, BIT(40), READ_WRITE, .flags = PRIVATE});
  ck_assert_uint_eq(memory_usage(rig.memory).free, 15);
  rig_store(rig.space, address + BIT(39), 1);
  ck_assert_int_eq(space_protect(rig.space, address, BIT(40), PROT_READ), 0);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_PROTECT);
  ck_assert_int_eq(space_unmap(rig.space, address, BIT(40)), 0);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_UNMAP);
  rig_close(&rig);
}

TEST(mappings_split_and_merge_again) {
  enum { COUNT = 40000 };
  struct rig rig;
  rig_open(&rig, 16);
  rig_map_private(rig.space, BASE, COUNT);
  for (uint64_t page = 0; page < COUNT; page += 2) space_protect(rig.space, BASE + PAGES(page), 1, PROT_READ);
  ck_assert_uint_eq(rig_mapping_count(rig.space), COUNT);
  ck_assert_uint_eq(space_usage(rig.space).data, COUNT / 2);
  space_protect(rig.space, BASE, PAGES(COUNT), READ_WRITE);
  ck_assert_uint_eq(rig_mapping_count(rig.space), 1);
  rig_close(&rig);
}

TEST(mprotect_shoots_down_only_what_changes) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 8);
  rig_fill_pages(rig.space, BASE, 3);
  space_protect(rig.space, BASE, PAGES(8), READ_WRITE);
  ck_assert_uint_eq(rig.shootdowns, 0);
  space_protect(rig.space, BASE, PAGES(8), PROT_READ | PROT_EXEC);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_PROTECT);
  pte_t pte = rig_pte_at(&rig, BASE);
  ck_assert(pte_young(pte) && pte_dirty(pte) && !pte_writable(pte) && pte_permits(pte, ACCESS_FETCH));
  space_protect(rig.space, BASE, PAGES(8), PROT_NONE);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_PROTECT);
  ck_assert_int_eq(space_fault(rig.space, BASE, ACCESS_LOAD), FAULT_FORBIDDEN);
  space_protect(rig.space, BASE, PAGES(8), PROT_READ);
  rig_check_pages(rig.space, BASE, 3);
  ck_assert_uint_eq(rig.shootdowns, 0);
  rig_close(&rig);
}

TEST(mremap_moves_descriptors_and_not_data) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 5);
  rig_fill_pages(rig.space, BASE, 3);
  pte_t pte = rig_pte_at(&rig, BASE + PAGES(1));
  ck_assert_int_eq(space_remap(rig.space, BASE, PAGES(4), PAGES(9), 0, 0), -ENOMEM);
  int64_t moved = space_remap(rig.space, BASE, PAGES(4), PAGES(9), MREMAP_MAYMOVE, 0);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_REMAP);
  ck_assert_uint_eq(rig_pte_at(&rig, moved + PAGES(1)), pte);
  ck_assert_int_eq(space_fault(rig.space, BASE, ACCESS_LOAD), FAULT_UNMAPPED);
  rig_check_pages(rig.space, moved, 3);
  rig_close(&rig);
}

TEST(fork_shares_frames_until_a_store) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 8);
  rig_fill_pages(rig.space, BASE, 3);
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE));
  struct address_space *child = space_fork(rig.space);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert_uint_eq(*rig_descriptor_of(&rig, child, BASE), pte_for_page(frame, false, false));
  space_release(space_fork(rig.space));
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_EXIT);

  rig_store(child, BASE, 99);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert_uint_ne(pte_frame(*rig_descriptor_of(&rig, child, BASE)), frame);
  rig_check_pages(rig.space, BASE, 3);
  rig_store(rig.space, BASE, 7);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert_uint_eq(pte_frame(rig_pte_at(&rig, BASE)), frame); /* its last user needs no copy */
  ck_assert_uint_eq(rig_load(child, BASE), 99);
  rig_apply(&rig, PAGE_SWAP, BASE + PAGES(2), 1);
  struct range_usage usage = space_range_usage(child, BASE, BASE + PAGES(8));
  struct range_usage expected = {.shared_dirty = PAGES(1),
                                 .private_dirty = PAGES(1),
                                 .proportional = 6144,
                                 .proportional_dirty = 6144,
                                 .referenced = PAGES(1),
                                 .anonymous = PAGES(2),
                                 .swapped = PAGES(1),
                                 .proportional_swapped = 2048};
  ck_assert_mem_eq(&usage, &expected, sizeof usage);
  space_release(child);
  rig_close(&rig);
}

TEST(a_fork_with_no_room_for_tables_fails_cleanly) {
  struct rig rig;
  rig_open(&rig, 24);
  for (uint64_t i = 1; i <= 5; i++) {
    rig_map_private(rig.space, i << 39, 1);
    rig_store(rig.space, i << 39, i);
  }
  ck_assert_ptr_null(space_fork(rig.space));
  for (uint64_t i = 1; i <= 5; i++) ck_assert_uint_eq(rig_load(rig.space, i << 39), i);
  rig_close(&rig);
}

TEST(a_stack_grows_to_its_limit_and_keeps_clear_of_its_neighbour) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_file(rig.space, BASE - PAGE_BYTES, 1, PRIVATE | MAP_GROWSDOWN, -1);
  ck_assert_int_eq(space_fault(rig.space, BASE - (8 << 20) - 1, ACCESS_STORE), FAULT_UNMAPPED);
  ck_assert_int_eq(space_fault(rig.space, BASE - (8 << 20), ACCESS_STORE), FAULT_SERVED);
  ck_assert_uint_eq(space_usage(rig.space).stack, 2048);
  space_set_stack_limit(rig.space, UINT64_MAX);
  rig_map_private(rig.space, BASE - (16 << 20) - PAGE_BYTES, 1);
  ck_assert_int_eq(space_fault(rig.space, BASE - (15 << 20) - 1, ACCESS_STORE), FAULT_UNMAPPED);
  ck_assert_int_eq(space_fault(rig.space, BASE - (15 << 20), ACCESS_STORE), FAULT_SERVED);
  rig_close(&rig);
}

TEST(the_kernel_copies_as_the_guest_would) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 3);
  uint64_t edge = BASE + PAGES(2);
  space_protect(rig.space, edge, PAGE_BYTES, PROT_READ);
  char text[8];
  ck_assert_int_eq(user_read(rig.space, BASE, text, 1), 0);
  ck_assert(pte_young(rig_pte_at(&rig, BASE)) && !pte_dirty(rig_pte_at(&rig, BASE)));
  ck_assert_uint_eq(user_accessible(rig.space, edge - 3, 100, ACCESS_STORE), 3);
  ck_assert_uint_eq(user_accessible(rig.space, edge - 3, SIZE_MAX, ACCESS_LOAD), PAGE_BYTES + 3);
  ck_assert_uint_eq(user_write_some(rig.space, edge - 3, "abcdef", 6), 3);
  ck_assert(pte_hw_dirty(rig_pte_at(&rig, edge - 3)));
  ck_assert_uint_eq(rig.last_frame_changed, pte_frame(rig_pte_at(&rig, edge - 3)));
  ck_assert_int_eq(user_write(rig.space, edge - 3, "abcdef", 6), -EFAULT);
  ck_assert_int_eq(user_read_string(rig.space, edge - 3, text, 4), 3);
  ck_assert_str_eq(text, "abc");
  ck_assert_int_eq(user_read_string(rig.space, edge - 3, text, 3), -ENAMETOOLONG);
  ck_assert_int_eq(user_read_string(rig.space, edge + PAGE_BYTES, text, 3), -EFAULT);
  ck_assert_int_eq(user_read(rig.space, UINT64_MAX, text, 2), -EFAULT);
  ck_assert(rig.shootdowns == 0 && !user_copy_ran_out_of_memory(rig.space));
  rig_close(&rig);
}

TEST(a_futex_key_names_the_word_and_not_the_frame) {
  struct rig rig;
  rig_open(&rig, 64);
  rig_map_private(rig.space, BASE, 1);
  rig_map_file(rig.space, 2 * BASE, 2, MAP_SHARED | MAP_ANONYMOUS, -1);
  struct address_space *child = space_fork(rig.space);
  space_remap(child, 2 * BASE + PAGE_BYTES, PAGE_BYTES, PAGE_BYTES, MREMAP_MAYMOVE | MREMAP_FIXED, 3 * BASE);
  struct futex_key ours, theirs;
  space_futex_key(rig.space, 2 * BASE + PAGE_BYTES + 8, false, &ours);
  space_futex_key(child, 3 * BASE + 8, false, &theirs);
  ck_assert_mem_eq(&ours, &theirs, sizeof ours);
  space_futex_key(rig.space, BASE, false, &ours);
  space_futex_key(child, BASE, false, &theirs);
  ck_assert_mem_ne(&ours, &theirs, sizeof ours);
  ck_assert_int_eq(space_futex_key(child, 4 * BASE, false, &theirs), -EFAULT);
  space_release(child);
  rig_close(&rig);
}

TEST(a_trace_may_touch_any_page_in_any_way) {
  struct rig rig;
  rig_open(&rig, 64);
  struct address_space *trace = space_create_for_trace(rig.memory);
  ck_assert_int_eq(space_fault(trace, 0, ACCESS_LOAD), FAULT_SERVED);
  ck_assert_int_eq(space_fault(trace, SPACE_END - 1, ACCESS_FETCH), FAULT_SERVED);
  pte_t pte = *rig_descriptor_of(&rig, trace, 0);
  ck_assert(pte_permits(pte, ACCESS_STORE) && pte_permits(pte, ACCESS_FETCH));
  ck_assert_uint_eq(rig.shootdowns, 0);
  space_release(trace);
  rig_close(&rig);
}
