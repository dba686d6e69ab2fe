/* The clock, swap and the five page events. */
#include "tests/unit/guest/mm/rig.h"

#include <stdlib.h>
#include <string.h>

static void open_with_pages(struct rig *rig, uint64_t frames, uint64_t pages) {
  rig_open(rig, frames);
  rig_map_private(rig->space, BASE, 1000);
  rig_fill_pages(rig->space, BASE, pages);
}

TEST(each_event_changes_just_its_own_bits) {
  struct rig rig;
  open_with_pages(&rig, 64, 2);
  pte_t before = rig_pte_at(&rig, BASE);
  ck_assert_uint_eq(rig_apply(&rig, PAGE_SHOOTDOWN, BASE, 1000), 2);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_INJECTED);
  ck_assert_uint_eq(rig_pte_at(&rig, BASE), before);

  rig_apply(&rig, PAGE_MIGRATE, BASE, 1);
  rig_expect_shootdowns(&rig, 1, SHOOTDOWN_MIGRATE);
  ck_assert_uint_eq(rig.last_frame_changed, pte_frame(before));
  pte_t moved = rig_pte_at(&rig, BASE);
  ck_assert(pte_frame(moved) != pte_frame(before) && !((moved ^ before) & ~PTE_ADDRESS));

  for (int again = 0; again < 2; again++) {
    rig_apply(&rig, PAGE_CLEAR_ACCESS, BASE, 1);
    rig_expect_shootdowns(&rig, !again, SHOOTDOWN_CLEAR_ACCESS);
    ck_assert(again || rig_pte_at(&rig, BASE) == (moved & ~PTE_AF));
    rig_apply(&rig, PAGE_CLEAN, BASE, 1);
    rig_expect_shootdowns(&rig, !again, SHOOTDOWN_CLEAN);
  }
  ck_assert_uint_eq(rig_pte_at(&rig, BASE), (moved & ~PTE_AF) | PTE_RDONLY);
  ck_assert_uint_eq(rig.counts->swap_outs, 1);

  rig_apply(&rig, PAGE_SWAP, BASE, 2);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_SWAP);
  ck_assert(rig.counts->swap_outs == 2 && rig.counts->clean_drops == 1 && !pte_valid(rig_pte_at(&rig, BASE)));
  ck_assert_uint_eq(rig_apply(&rig, PAGE_SWAP, BASE, 2), 0);
  rig_check_pages(rig.space, BASE, 2);
  ck_assert_uint_eq(rig.counts->swap_ins, 2);
  rig_close(&rig);
}

TEST(a_lost_dirty_bit_brings_old_data_back) {
  struct rig rig;
  open_with_pages(&rig, 64, 1);
  rig_apply(&rig, PAGE_SWAP, BASE, 1);
  rig_store(rig.space, BASE, 42);
  *rig_descriptor_of(&rig, rig.space, BASE) |= PTE_RDONLY;
  rig_apply(&rig, PAGE_SWAP, BASE, 1);
  ck_assert_uint_eq(rig_load(rig.space, BASE), 1);
  ck_assert_uint_eq(rig.counts->swap_outs, 1);

  rig_store(rig.space, BASE, 42);
  rig_apply(&rig, PAGE_SWAP, BASE, 1);
  ck_assert_uint_eq(rig_load(rig.space, BASE), 42);
  struct memory_usage usage = memory_usage(rig.memory);
  ck_assert_uint_eq(usage.swap_total - usage.swap_free, 1);
  rig_close(&rig);
}

TEST_EACH(dirtiness_survives, 5) {
  enum { READ_ONLY, NO_ACCESS, MOVED, INHERITED, COPIED };
  struct rig rig;
  open_with_pages(&rig, 64, 1);
  uint64_t address = BASE;
  if (round == READ_ONLY || round == NO_ACCESS) {
    space_protect(rig.space, BASE, 1, round == READ_ONLY ? PROT_READ : PROT_NONE);
    space_protect(rig.space, BASE, 1, READ_WRITE);
  } else if (round == MOVED) {
    address = space_remap(rig.space, BASE, 1, PAGES(2), MREMAP_MAYMOVE, 0);
  } else {
    struct address_space *parent = rig.space;
    rig.space = space_fork(parent);
    if (round == COPIED) space_fault(rig.space, BASE, ACCESS_STORE);
    space_release(parent);
  }
  rig_load(rig.space, address);
  ck_assert_uint_eq(rig_apply(&rig, PAGE_SWAP, address, 1), 1);
  ck_assert_uint_eq(rig.counts->swap_outs, 1);
  rig_check_pages(rig.space, address, 1);
  rig_close(&rig);
}

TEST(an_event_reaches_a_shared_page_once_and_all_who_map_it) {
  struct rig rig;
  open_with_pages(&rig, 64, 1);
  struct address_space *child = space_fork(rig.space);
  uint64_t frame = pte_frame(rig_pte_at(&rig, BASE));
  rig.shootdowns = 0;
  ck_assert_uint_eq(memory_apply_to_range(rig.memory, NULL, PAGE_MIGRATE, 0, UINT64_MAX), 1);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_MIGRATE);
  ck_assert_uint_ne(pte_frame(rig_pte_at(&rig, BASE)), frame);
  ck_assert_uint_eq(pte_frame(rig_pte_at(&rig, BASE)), pte_frame(*rig_descriptor_of(&rig, child, BASE)));
  rig_apply(&rig, PAGE_SWAP, BASE, 1);
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_SWAP);
  rig_check_pages(child, BASE, 1);
  rig_check_pages(rig.space, BASE, 1);
  ck_assert(rig.counts->swap_outs == 1 && rig.counts->swap_ins == 1);
  space_release(child);
  rig_close(&rig);
}

TEST(random_events_choose_different_mapped_pages) {
  struct rig rig;
  open_with_pages(&rig, 64, 30);
  space_protect(rig.space, BASE, PAGES(10), PROT_NONE);
  rig.shootdowns = 0;
  ck_assert_uint_eq(memory_apply_to_random(rig.memory, PAGE_CLEAR_ACCESS, 15), 15);
  rig_expect_shootdowns(&rig, 15, SHOOTDOWN_CLEAR_ACCESS);
  ck_assert_uint_eq(memory_apply_to_random(rig.memory, PAGE_SWAP, UINT64_MAX), 20);
  rig_expect_shootdowns(&rig, 20, SHOOTDOWN_SWAP);
  rig_close(&rig);
}

TEST(the_clock_gives_a_used_page_another_turn_and_writes_only_dirty_ones) {
  enum { FULL = 32 - 4 - 4 }; /* with four tables, this leaves one frame less than a fault reserves */
  struct rig rig;
  open_with_pages(&rig, 32, 2);
  for (uint64_t page = 2; page < FULL; page++) rig_load(rig.space, BASE + PAGES(page));
  ck_assert_uint_eq(rig.shootdowns, 0);

  rig_load(rig.space, BASE + PAGES(FULL));
  ck_assert_uint_eq(rig.counts->shootdowns_by_cause[SHOOTDOWN_CLEAR_ACCESS], FULL - 3); /* three are spared */
  rig_expect_shootdowns(&rig, FULL - 3 + 1, SHOOTDOWN_SWAP);
  ck_assert(!pte_valid(rig_pte_at(&rig, BASE)) && rig.counts->swap_outs == 1);

  rig_load(rig.space, BASE + PAGES(1));
  rig_load(rig.space, BASE + PAGES(FULL + 1));
  rig_expect_shootdowns(&rig, 2, SHOOTDOWN_SWAP);
  ck_assert(pte_valid(rig_pte_at(&rig, BASE + PAGES(1))) && !pte_valid(rig_pte_at(&rig, BASE + PAGES(2))));
  ck_assert(rig.counts->swap_outs == 1 && rig.counts->clean_drops == 1);
  rig_close(&rig);
}

/* Faults as the run loop would for one instruction. Returns false if memory ran out. */
static bool bring_in_together(struct rig *rig, const uint64_t pages[3]) {
  for (int faults = 0, next = 0; next < 3; next++) {
    if (pte_valid(rig_pte_at(rig, pages[next]))) continue;
    ck_assert_int_le(++faults, 3);
    if (space_fault(rig->space, pages[next], ACCESS_STORE) == FAULT_OUT_OF_MEMORY) return false;
    next = -1;
  }
  return true;
}

TEST_EACH(an_instruction_gets_its_three_pages_or_is_told_that_it_cannot, 16) {
  struct rig rig;
  rig_open(&rig, round + 1);
  rig_map_private(rig.space, BASE, 100);
  bool fits = true;
  for (uint64_t page = 0; page < 90 && fits; page += 2)
    fits = bring_in_together(&rig, (uint64_t[]){BASE, BASE + PAGES(page + 1), BASE + PAGES(page + 2)});
  ck_assert_int_eq(fits, round + 1 >= 4 + 3 + 5); /* tables, spared pages, and a fault's reserve */
  rig_close(&rig);
}

static void run_out(struct rig *rig, const char *reason) {
  rig_map_private(rig->space, BASE, 1000);
  uint64_t pages = 0;
  while (user_write(rig->space, BASE + PAGES(pages), &(uint8_t){pages + 1}, 1) == 0) pages++;
  ck_assert(pages < 1000 && user_copy_ran_out_of_memory(rig->space));
  ck_assert_ptr_nonnull(strstr(memory_shortage(rig->memory), reason));
  space_unmap(rig->space, BASE + PAGES(pages - 10), PAGES(10));
  rig_check_pages(rig->space, BASE, pages - 10);
  rig_close(rig);
}

TEST(full_swap_is_reported_and_loses_nothing) {
  struct rig rig;
  rig_open_with(&rig, 32, (struct memory_config){.swap_bytes = 1 << 20});
  run_out(&rig, "all 1 MB of swap");
}

TEST(swap_that_cannot_be_made_is_reported) {
  struct rig rig;
  rig_open(&rig, 32);
  setenv("TMPDIR", "/nonexistent", 1);
  run_out(&rig, "/nonexistent");
  unsetenv("TMPDIR");
}

TEST(locked_pages_stay) {
  struct rig rig;
  open_with_pages(&rig, 32, 0);
  ck_assert_int_eq(space_lock(rig.space, BASE + PAGES(100), PAGES(100), 0), -EAGAIN);
  ck_assert_int_eq(space_lock(rig.space, BASE + 1, PAGES(3), 0), 0);
  rig_fill_pages(rig.space, BASE + PAGES(4), 200);
  rig_apply(&rig, PAGE_SWAP, BASE, 1000);
  ck_assert_uint_eq(space_usage(rig.space).resident, 4);
  space_unlock_all(rig.space);
  rig_apply(&rig, PAGE_SWAP, BASE, 1000);
  ck_assert_uint_eq(space_usage(rig.space).resident, 0);
  rig_close(&rig);
}
