/* One TLB by itself: replacement, and entries of mixed sizes. */
#include "mmu/tlb.h"

#include "tests/unit/test.h"

static struct tlb_entry small(uint64_t page) {
  return (struct tlb_entry){page, pte_for_page(page * PAGE_BYTES, true, false)};
}

/* Pages 1 to 4 fill the one set, 1 and then 3 are used, and two more pages come. Pseudo-LRU's root then
 * points away from 3, to the half that has 1 and 2; and after that fill, to the half that has 3 and 4. */
TEST_EACH(each_policy_chooses_its_own_victims, 3) {
  static const enum replacement policies[] = {REPLACE_LRU, REPLACE_FIFO, REPLACE_PSEUDO_LRU};
  static const uint64_t victims[][3] = {{2, 4, 1}, {1, 2, 3}, {2, 4, 1}};
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){4, FULLY_ASSOCIATIVE}, policies[round]);
  for (uint64_t page = 1; page <= 4; page++) ck_assert(!tlb_fill(&tlb, small(page)).pte);
  ck_assert(tlb_lookup(&tlb, 1).pte && tlb_lookup(&tlb, 3).pte);
  for (uint64_t i = 0; i < 3; i++) ck_assert_uint_eq(tlb_fill(&tlb, small(5 + i)).tag, victims[round][i]);
  tlb_free(&tlb);
}

TEST(pseudo_lru_is_not_lru) {
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){4, 4}, REPLACE_PSEUDO_LRU);
  for (uint64_t page = 1; page <= 4; page++) tlb_fill(&tlb, small(page));
  tlb_lookup(&tlb, 1);
  ck_assert_uint_eq(tlb_fill(&tlb, small(5)).tag, 3); /* the least recent is 2 */
  tlb_free(&tlb);
}

TEST_EACH(every_way_is_a_victim_in_time_with_five_ways, 2) {
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){5, 5}, round ? REPLACE_RANDOM : REPLACE_PSEUDO_LRU);
  for (uint64_t page = 1; page <= 100; page++) tlb_fill(&tlb, small(page));
  for (uint64_t page = 1; page <= 5; page++) ck_assert(!tlb_peek(&tlb, page).pte);
  tlb_free(&tlb);
}

/* A loop over one page too many never hits under LRU. With random victims, most of it stays. */
TEST_EACH(random_replacement_survives_a_loop, 2) {
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){16, FULLY_ASSOCIATIVE}, round ? REPLACE_RANDOM : REPLACE_LRU);
  unsigned hits = 0;
  for (uint64_t i = 0; i < 1700; i++) {
    if (tlb_lookup(&tlb, 1 + i % 17).pte) hits++;
    else tlb_fill(&tlb, small(1 + i % 17));
  }
  ck_assert(round ? hits > 1400 : hits == 0);
  tlb_free(&tlb);
}

TEST(a_lookup_tries_each_size_that_is_held_smallest_first) {
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){64, 4}, REPLACE_LRU);
  struct tlb_entry run = entry_around(0x35, small(0x935).pte, 4),
                   block = entry_around(0x401, small(0x801).pte, 9);
  tlb_fill(&tlb, small(7));
  tlb_fill(&tlb, run);
  tlb_fill(&tlb, block);
  ck_assert_uint_eq(pte_frame(entry_view(tlb_lookup(&tlb, 0x3f), 0x3f)), 0x93f000);
  ck_assert_uint_eq(pte_frame(entry_view(tlb_lookup(&tlb, 0x5ff), 0x5ff)), 0x9ff000);
  ck_assert(!tlb_lookup(&tlb, 0x40).pte && !tlb_lookup(&tlb, 0x600).pte &&
            !tlb_lookup(&tlb, tag_of(1, 0x35)).pte);
  const struct tlb_entry found[] = {small(7), run, block};
  for (unsigned i = 0; i < 3; i++) ck_assert_uint_eq(tlb_probes_to_find(&tlb, found[i]), i + 1);
  ck_assert_uint_eq(tlb_probes_to_find(&tlb, (struct tlb_entry){0}), 3);

  tlb_remove_pages(&tlb, 0, 0x3f, 0x3ff); /* the run's last page, up to the one before the block */
  ck_assert(tlb_peek(&tlb, 7).pte && !tlb_peek(&tlb, 0x30).pte && tlb_peek(&tlb, 0x400).pte);
  ck_assert_uint_eq(tlb.probes, 2);
  tlb_shootdown(&tlb, &(struct shootdown){.address = 0x5ff000, .bytes = PAGE_BYTES});
  ck_assert(!tlb_peek(&tlb, 0x400).pte && tlb.is_plain);
  tlb_free(&tlb);
}

TEST(a_range_takes_its_own_pages_of_its_own_address_space) {
  struct tlb tlb;
  tlb_init(&tlb, (struct geometry){256, 16}, REPLACE_LRU);
  for (uint64_t page = 1; page <= 200; page++) tlb_fill(&tlb, (struct tlb_entry){tag_of(page % 2, page), 3});
  tlb_remove_pages(&tlb, 1, 11, 151);
  for (uint64_t page = 1; page <= 200; page++)
    ck_assert_int_eq(!tlb_peek(&tlb, tag_of(page % 2, page)).pte, page % 2 && page >= 11 && page <= 151);
  tlb_free(&tlb);
}
