/* Transparent huge pages. Every count is worked out by hand from Linux's rules, which docs/memory.md gives. A
 * test with two rounds has blocks in the first and runs in the second. */
#include "tests/unit/guest/mm/rig.h"

static uint64_t open_huge(struct rig *rig, enum thp_mode mode, enum thp_size size,
                          uint64_t huge_pages_at_base) {
  uint64_t bytes = size == THP_64K ? RUN_BYTES : BLOCK_BYTES;
  rig_open_with(rig, 1 << 14, (struct memory_config){.policy = MM_LINUX, .thp = mode, .thp_size = size});
  if (huge_pages_at_base) rig_map_private(rig->space, BASE, huge_pages_at_base * page_of(bytes));
  return bytes;
}

#define EXPECT_MADE_AND_SPLIT(rig, made, split) \
  ck_assert((rig).counts->huge_pages == (made) && (rig).counts->splits == (split))

TEST(a_block_is_one_descriptor_at_level_2) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 1);
  space_fault(rig.space, BASE + PAGES(77), ACCESS_STORE);
  pte_t block = *rig_descriptor_of(&rig, rig.space, BASE);
  ck_assert_uint_eq(block & ~PTE_ADDRESS, 0x0068000000000c41);
  ck_assert_uint_eq(pte_frame(block) % BLOCK_BYTES, 0);
  ck_assert(space_usage(rig.space).resident == 512 && memory_huge_usage(rig.memory).transparent == 512);
  ck_assert_uint_eq(space_range_usage(rig.space, 0, SPACE_END).in_blocks, BLOCK_BYTES);
  rig_close(&rig);
}

TEST(a_run_is_16_descriptors_with_the_contiguous_bit) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_64K, 1);
  space_fault(rig.space, BASE + PAGES(7), ACCESS_STORE);
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE));
  ck_assert_uint_eq(frame % RUN_BYTES, 0);
  for (int page = 0; page < 16; page++)
    ck_assert_uint_eq(rig_pte_at(&rig, BASE + PAGES(page)), 0x0078000000000c43 | (frame + PAGES(page)));
  rig_close(&rig);
}

TEST_EACH(only_aligned_ranges_within_a_mapping_are_huge, 2) {
  struct rig rig;
  uint64_t bytes = open_huge(&rig, THP_ALWAYS, round, 0), pages = page_of(2 * bytes) + 5;
  rig_map_private(rig.space, BASE - PAGES(2), pages);
  rig_fill_pages(rig.space, BASE - PAGES(2), pages);
  rig_check_pages(rig.space, BASE - PAGES(2), pages);
  ck_assert(rig.counts->page_faults == 2 + 2 + 3 && !rig.shootdowns);
  EXPECT_MADE_AND_SPLIT(rig, 2, 0);
  rig_close(&rig);
}

TEST_EACH(advice_and_prctl_choose_the_mappings, 4) {
  struct rig rig;
  enum thp_mode mode = round;
  uint64_t bytes = open_huge(&rig, mode, THP_64K, 4);
  ck_assert_int_eq(space_advise(rig.space, BASE + bytes, bytes, MADV_NOHUGEPAGE), 0);
  ck_assert_int_eq(space_advise(rig.space, BASE + 2 * bytes, 2 * bytes, MADV_HUGEPAGE), 0);
  rig_map_file(rig.space, BASE + 4 * bytes, 16, PRIVATE | MAP_STACK, -1);
  rig_map_file(rig.space, BASE + 5 * bytes, 16, MAP_SHARED | MAP_ANONYMOUS, -1);
  const bool huge[] = {mode >= THP_ALWAYS, false, mode != THP_NEVER, false, false, false};
  for (size_t i = 0; i < COUNT_OF(huge); i++) {
    space_disable_huge_pages(rig.space, i == 3);
    rig_store(rig.space, BASE + i * bytes, 1);
    ck_assert_uint_eq(rig_span_at(&rig, BASE + i * bytes), huge[i] ? bytes : PAGE_BYTES);
  }
  ck_assert_uint_eq(rig.counts->huge_requests_refused, mode == THP_NEVER);
  rig_close(&rig);
}

TEST(mmap_aligns_whole_blocks_that_have_no_hint) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 0);
  uint64_t top = space_map(rig.space, &(struct map_request){0, PAGE_BYTES, READ_WRITE, .flags = PRIVATE});
  uint64_t odd =
      space_map(rig.space, &(struct map_request){0, BLOCK_BYTES + 1, READ_WRITE, .flags = PRIVATE});
  uint64_t whole =
      space_map(rig.space, &(struct map_request){0, 2 * BLOCK_BYTES, READ_WRITE, .flags = PRIVATE});
  ck_assert_uint_eq(odd, top - PAGES(513));
  ck_assert_uint_eq(whole, round_down(odd, BLOCK_BYTES) - 2 * BLOCK_BYTES);
  ck_assert_int_eq(
      space_map(rig.space, &(struct map_request){BASE + PAGES(1), BLOCK_BYTES, READ_WRITE, .flags = PRIVATE}),
      BASE + PAGES(1));
  rig_close(&rig);
}

TEST_EACH(a_heap_that_grows_by_steps_gets_a_block_only_by_collapse, 2) {
  struct rig rig;
  open_huge(&rig, round ? THP_COLLAPSED : THP_ALWAYS, THP_2M, 0);
  space_image(rig.space)->heap_start = space_image(rig.space)->heap_end = BASE;
  space_brk(rig.space, BASE + PAGES(33));
  rig_fill_pages(rig.space, BASE, 33);
  space_brk(rig.space, BASE + PAGES(511));
  EXPECT_MADE_AND_SPLIT(rig, 0, 0);
  space_brk(rig.space, BASE + PAGES(512));
  rig_store(rig.space, BASE + PAGES(400), 1);
  ck_assert_uint_eq(rig_span_at(&rig, BASE), round ? BLOCK_BYTES : PAGE_BYTES);
  rig_expect_shootdowns(&rig, round, SHOOTDOWN_COLLAPSE);
  ck_assert(!round || rig.last.scope == SHOOTDOWN_ADDRESS_SPACE);
  rig_check_pages(rig.space, BASE, 33);
  rig_close(&rig);
}

TEST(a_load_maps_the_huge_zero_page_and_a_store_copies_4k_of_it) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 2);
  rig_load(rig.space, BASE);
  rig_load(rig.space, BASE + BLOCK_BYTES);
  ck_assert(rig_span_at(&rig, BASE) == BLOCK_BYTES && !pte_writable(rig_pte_at(&rig, BASE)));
  ck_assert_uint_eq(rig_pte_at(&rig, BASE), rig_pte_at(&rig, BASE + BLOCK_BYTES));
  rig_store(rig.space, BASE + PAGES(3), 1);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_COPY_ON_WRITE);
  ck_assert(rig_span_at(&rig, BASE) == PAGE_BYTES && space_usage(rig.space).resident == 1);
  ck_assert_uint_eq(rig_pte_at(&rig, BASE), rig_pte_at(&rig, BASE + PAGES(511)));
  EXPECT_MADE_AND_SPLIT(rig, 0, 0);
  rig_close(&rig);
}

/* The block's flush, the flush of the one run that must be unfolded, and munmap's own. */
TEST(unmapping_part_of_a_block_leaves_runs_with_its_frames_and_bits) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 1);
  rig_fill_pages(rig.space, BASE, 512);
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE)), free = memory_usage(rig.memory).free;
  space_unmap(rig.space, BASE + PAGES(100), PAGE_BYTES);
  rig_expect_shootdowns(&rig, 3, SHOOTDOWN_UNMAP);
  EXPECT_MADE_AND_SPLIT(rig, 1, 1);
  ck_assert_uint_eq(memory_usage(rig.memory).free, free + 1);
  ck_assert_uint_eq(rig_pte_at(&rig, BASE + PAGES(95)), 0x0078000000000c43 | (frame + PAGES(95)));
  ck_assert_uint_eq(rig_pte_at(&rig, BASE + PAGES(96)), 0x0068000000000c43 | (frame + PAGES(96)));
  rig_check_pages(rig.space, BASE, 100);
  rig_close(&rig);
}

TEST_EACH(a_huge_page_that_is_wholly_covered_stays_whole, 2) {
  struct rig rig;
  uint64_t bytes = open_huge(&rig, THP_ALWAYS, round, 3), tlbis = round ? 16 : 1;
  rig_fill_pages(rig.space, BASE, page_of(3 * bytes));
  space_protect(rig.space, BASE, 2 * bytes, PROT_NONE);
  rig_expect_range(&rig, BASE, 2 * bytes, 2 * tlbis);
  ck_assert_uint_eq(rig_span_at(&rig, BASE), 0);
  space_protect(rig.space, BASE, 2 * bytes, READ_WRITE);
  space_advise(rig.space, BASE + 2 * bytes, bytes, MADV_DONTNEED);
  rig_expect_range(&rig, BASE + 2 * bytes, bytes, tlbis);
  space_remap(rig.space, BASE, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, 2 * BASE);
  rig_expect_range(&rig, BASE, bytes, tlbis);
  ck_assert(rig_span_at(&rig, 2 * BASE) == bytes && rig.shootdowns == 4);
  EXPECT_MADE_AND_SPLIT(rig, 3, 0);
  space_remap(rig.space, 2 * BASE, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, 3 * BASE + PAGE_BYTES);
  EXPECT_MADE_AND_SPLIT(rig, 3, 1);
  rig_check_pages(rig.space, 3 * BASE + PAGE_BYTES, page_of(bytes));
  ck_assert_uint_eq(rig.counts->page_faults, 3);
  rig_close(&rig);
}

TEST(a_run_is_unfolded_with_the_bits_of_all_16_and_folded_by_its_last_page) {
  struct rig rig;
  rig_open_with(&rig, 256, (struct memory_config){.thp = THP_ALWAYS, .thp_size = THP_64K});
  rig_map_private(rig.space, BASE, 16);
  rig_store(rig.space, BASE + PAGES(3), 1);
  ck_assert(!pte_young(rig_pte_at(&rig, BASE)) && !pte_dirty(rig_pte_at(&rig, BASE)));
  space_protect(rig.space, BASE + PAGES(15), PAGE_BYTES, PROT_READ);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_PROTECT);
  pte_t pte = rig_pte_at(&rig, BASE);
  ck_assert(!pte_in_run(pte) && pte_young(pte) && pte_hw_dirty(pte));
  space_protect(rig.space, BASE + PAGES(15), PAGE_BYTES, READ_WRITE);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_COLLAPSE);
  ck_assert_uint_eq(rig_pte_at(&rig, BASE) & ~PTE_SOFT_DIRTY, pte | PTE_CONTIGUOUS);
  space_advise(rig.space, BASE, PAGES(8), MADV_DONTFORK);
  space_protect(rig.space, BASE, PAGES(16), PROT_READ);
  ck_assert_uint_eq(rig_span_at(&rig, BASE), PAGE_BYTES); /* alike, but in two mappings */
  rig_close(&rig);
}

TEST(after_a_fork_a_store_copies_4k_and_the_last_owner_keeps_its_block) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 2);
  rig_fill_pages(rig.space, BASE, 1024);
  struct address_space *child = space_fork(rig.space);
  ck_assert(pte_is_block(*rig_descriptor_of(&rig, child, BASE)) && !pte_writable(rig_pte_at(&rig, BASE)));
  uint64_t free = memory_usage(rig.memory).free;
  rig_store(child, BASE + PAGES(5), 99);
  ck_assert(memory_usage(rig.memory).free == free - 1 && rig_span_at(&rig, BASE) == BLOCK_BYTES);
  rig_check_pages(child, BASE, 5);
  space_release(child);
  rig_check_pages(rig.space, BASE, 1024);
  rig.shootdowns = 0;
  rig_fill_pages(rig.space, BASE, 1024);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_COPY_ON_WRITE);
  EXPECT_MADE_AND_SPLIT(rig, 2, 1);
  rig_close(&rig);
}

TEST_EACH(an_event_on_one_page_acts_on_its_huge_page, 2) {
  struct rig rig;
  uint64_t bytes = open_huge(&rig, THP_ALWAYS, round, 1), pages = page_of(bytes),
           last = BASE + bytes - PAGE_BYTES;
  rig_fill_pages(rig.space, BASE, pages);
  uint64_t frame = pte_frame(rig_pte_at(&rig, last));
  for (enum page_event event = PAGE_SHOOTDOWN; event <= PAGE_MIGRATE; event++) {
    ck_assert_uint_eq(rig_apply(&rig, event, BASE + PAGES(2), 1), 1);
    rig_expect_range(&rig, BASE, bytes, round ? 16 : 1);
  }
  rig_expect_shootdowns(&rig, 4, SHOOTDOWN_MIGRATE);
  pte_t pte = rig_pte_at(&rig, last);
  ck_assert(!pte_young(pte) && !pte_dirty(pte) && pte_frame(pte) != frame && pte_bytes(pte) == bytes);
  ck_assert_uint_eq(rig.counts->swap_outs, pages);
  rig_store(rig.space, BASE, 1); /* one Dirty bit speaks for every page */
  rig_apply(&rig, PAGE_AGE, BASE, 1);
  ck_assert(rig_pte_at(&rig, last) & PTE_AGED && !rig.shootdowns);
  rig_apply(&rig, PAGE_SWAP, last, 1);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_SWAP);
  ck_assert(rig.counts->swap_outs == pages + 1 && rig_span_at(&rig, BASE) == PAGE_BYTES);
  rig_check_pages(rig.space, BASE, pages);
  ck_assert_uint_eq(rig_apply(&rig, PAGE_COLLAPSE, BASE, 1), pages);
  ck_assert_uint_eq(memory_apply_to_random(rig.memory, PAGE_SPLIT, 5), 1);
  EXPECT_MADE_AND_SPLIT(rig, 2, 2);
  rig_check_pages(rig.space, BASE, pages);
  rig_close(&rig);
}

TEST(khugepaged_has_limits_and_madv_collapse_has_none) {
  struct rig rig;
  open_huge(&rig, THP_NEVER, THP_2M, 5);
  uint64_t second = BASE + BLOCK_BYTES, third = BASE + 2 * BLOCK_BYTES, fourth = BASE + 3 * BLOCK_BYTES;
  rig_fill_pages(rig.space, third, 258);
  struct address_space *child = space_fork(rig.space);
  rig_store(rig.space, third, 1); /* 257 are shared */
  rig_fill_pages(rig.space, BASE, 100);
  rig_apply(&rig, PAGE_SWAP, BASE, 65);
  rig_fill_pages(rig.space, second, 1);
  rig_apply(&rig, PAGE_CLEAR_ACCESS, second, 1);
  rig_fill_pages(rig.space, fourth, 100);
  rig_apply(&rig, PAGE_SWAP, fourth, 99);
  ck_assert_uint_eq(rig_apply(&rig, PAGE_COLLAPSE, BASE, 5 * 512), 0);
  rig_load(rig.space, BASE);
  rig_load(rig.space, second);
  rig_fill_pages(rig.space, third, 2);
  ck_assert_uint_eq(rig_apply(&rig, PAGE_COLLAPSE, BASE, 5 * 512), 3 * 512);
  ck_assert_int_eq(space_advise(rig.space, BASE, 4 * BLOCK_BYTES + PAGES(511), ADVICE_COLLAPSE), 0);
  ck_assert_int_eq(space_advise(rig.space, BASE, 5 * BLOCK_BYTES, ADVICE_COLLAPSE),
                   -EINVAL); /* the last is empty */
  EXPECT_MADE_AND_SPLIT(rig, 4, 0);
  rig_check_pages(rig.space, BASE, 100);
  rig_check_pages(rig.space, fourth, 100);
  rig_check_pages(child, third, 258);
  space_advise(rig.space, BASE, BLOCK_BYTES, MADV_NOHUGEPAGE);
  ck_assert_int_eq(space_advise(rig.space, BASE, BLOCK_BYTES, ADVICE_COLLAPSE), -EINVAL);
  space_release(child);
  rig_close(&rig);
}

TEST(by_default_only_the_event_makes_a_huge_page) {
  struct rig rig;
  rig_open(&rig, 1 << 16);
  rig_map_private(rig.space, BASE, 512);
  rig_fill_pages(rig.space, BASE, 10);
  ck_assert_int_eq(space_advise(rig.space, BASE, BLOCK_BYTES, ADVICE_COLLAPSE), -EINVAL);
  ck_assert_int_eq(
      space_map(rig.space, &(struct map_request){0, 1, READ_WRITE, .flags = PRIVATE | MAP_HUGETLB}), -ENOMEM);
  ck_assert_uint_eq(rig.counts->huge_requests_refused, 2);
  rig_apply(&rig, PAGE_COLLAPSE, BASE, 1);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_COLLAPSE);
  ck_assert(rig.last.frees_tables && rig_span_at(&rig, BASE) == BLOCK_BYTES);
  rig_check_pages(rig.space, BASE, 10);
  rig_close(&rig);
}

/* The reserved frames spoil the first 2 MB, so 6 MB hold two blocks. */
TEST(with_no_aligned_frames_pages_are_small_and_reclaim_splits_old_blocks) {
  struct rig rig;
  rig_open_with(&rig, 3 * 512, (struct memory_config){.thp = THP_ALWAYS});
  rig_map_private(rig.space, BASE, 2048);
  rig_fill_pages(rig.space, BASE, 1100);
  ck_assert_uint_eq(rig.counts->page_faults, 2 + 76);
  EXPECT_MADE_AND_SPLIT(rig, 2, 0);
  rig_fill_pages(rig.space, BASE, 1536);
  ck_assert(rig.counts->splits == 1 && rig.counts->swap_outs == 512);
  rig_check_pages(rig.space, BASE, 1536);
  rig_close(&rig);
}

TEST_EACH(a_trace_gets_huge_pages_at_any_first_touch, 2) {
  struct rig rig;
  uint64_t bytes = open_huge(&rig, THP_COLLAPSED, round, 0);
  space_release(rig.space);
  rig.space = space_create_for_trace(rig.memory);
  for (enum access_kind kind = ACCESS_LOAD; kind <= ACCESS_FETCH; kind++) {
    space_fault(rig.space, kind * bytes, kind);
    ck_assert_uint_eq(rig_span_at(&rig, kind * bytes), bytes);
  }
  EXPECT_MADE_AND_SPLIT(rig, 3, 0);
  rig_close(&rig);
}

static int64_t map_hugetlb(struct rig *rig, uint64_t length, int flags) {
  return space_map(
      rig->space, &(struct map_request){0, length, READ_WRITE, .flags = flags | MAP_ANONYMOUS | MAP_HUGETLB});
}

TEST_EACH(hugetlb_pages_are_promised_and_never_split_or_swapped, 2) {
  struct rig rig;
  uint64_t bytes = open_huge(&rig, THP_MADVISE, round, 0), free = memory_usage(rig.memory).free;
  uint64_t start = map_hugetlb(&rig, bytes + 1, MAP_PRIVATE | (round ? RUN_BITS << MAP_HUGE_SHIFT : 0));
  ck_assert(start % bytes == 0 && memory_usage(rig.memory).free == free - page_of(2 * bytes));
  rig_fill_pages(rig.space, start, page_of(2 * bytes));
  ck_assert(rig.counts->page_faults == 2 && rig_span_at(&rig, start) == bytes);
  ck_assert_int_eq(space_unmap(rig.space, start, PAGE_BYTES), -EINVAL);
  ck_assert_int_eq(space_protect(rig.space, start, PAGE_BYTES, PROT_READ), -EINVAL);
  ck_assert_int_eq(space_remap(rig.space, start, 2 * bytes, 3 * bytes, MREMAP_MAYMOVE, 0), -EINVAL);
  for (enum page_event event = 0; event < PAGE_EVENTS; event++) rig_apply(&rig, event, start, 1);
  struct address_space *child = space_fork(rig.space);
  rig_store(child, start + bytes - PAGE_BYTES, 77);
  rig_check_pages(child, start, page_of(bytes) - 1);
  rig_check_pages(rig.space, start, page_of(2 * bytes));
  EXPECT_MADE_AND_SPLIT(rig, 3, 0);
  ck_assert_uint_eq(rig.counts->swap_outs, 0);
  space_release(child);
  rig_close(&rig);
}

TEST(hugetlb_refuses_what_it_cannot_promise) {
  struct rig rig;
  open_huge(&rig, THP_ALWAYS, THP_2M, 0);
  ck_assert_int_eq(map_hugetlb(&rig, 32 * BLOCK_BYTES - PAGES(100), MAP_SHARED), -ENOMEM);
  ck_assert_int_eq(map_hugetlb(&rig, 1, MAP_SHARED | 30 << MAP_HUGE_SHIFT), -ENOMEM);
  ck_assert_int_eq(map_hugetlb(&rig, 1, MAP_SHARED | 20 << MAP_HUGE_SHIFT), -EINVAL);
  uint64_t start = map_hugetlb(&rig, 32 * BLOCK_BYTES, MAP_SHARED | MAP_NORESERVE);
  struct address_space *child = space_fork(rig.space);
  rig_store(child, start, 7);
  space_release(child);
  ck_assert_uint_eq(rig_load(rig.space, start), 7);
  ck_assert_int_eq(space_advise(rig.space, start, 32 * BLOCK_BYTES, MADV_POPULATE_WRITE), -EFAULT);
  rig_close(&rig);
}
