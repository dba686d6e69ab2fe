/* Unicorn's TLB and its translated code must follow the page tables and the frames. */
#include "emu/cpu/state.h"
#include "tests/unit/emu/cpu/rig.h"
#include "tests/unit/test.h"

#include <string.h>

enum { RAM_BYTES = 1 << 20, OTHER_CODE = 0x900000 };

static void map_value(struct rig *rig, uint64_t value) {
  *(uint64_t *)ram_at(&rig->ram, rig_map(rig, DATA)) = value;
}

static void write_function(struct rig *rig, uint64_t physical, unsigned result) {
  memcpy(ram_at(&rig->ram, physical), (uint32_t[]){mov_x0(result), SVC}, 8);
}

static uint64_t result_at(struct rig *rig, uint64_t pc) {
  ck_assert_int_eq(rig_run_at(rig, pc), CPU_SYSCALL);
  return rig->registers.x[0];
}

TEST_EACH(a_shootdown_reaches_plain_and_tagged_pointers, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  map_value(rig, 11);
  rig->registers.x[1] = (DATA | (uint64_t)round * 0xf3 << 56);
  RUN(rig, LDR_X0_X1);
  map_value(rig, 22);
  ck_assert_uint_eq(result_at(rig, CODE), 11);
  rig_shoot_down(rig, DATA);
  ck_assert_uint_eq(result_at(rig, CODE), 22);
  rig_destroy(rig);
}

TEST_EACH(a_shootdown_reaches_every_part_of_a_code_page, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->skips = round;
  for (unsigned version = 1; version <= 2; version++) {
    uint64_t frame = rig_map(rig, OTHER_CODE);
    rig_shoot_down(rig, OTHER_CODE);
    for (unsigned offset = 0; offset < PAGE_BYTES; offset += 512)
      write_function(rig, frame + offset, version);
    for (unsigned offset = 0; offset < PAGE_BYTES; offset += 512)
      ck_assert_uint_eq(result_at(rig, OTHER_CODE + offset), version);
  }
  *rig_descriptor(rig, OTHER_CODE) |= PTE_UXN;
  rig_shoot_down(rig, OTHER_CODE);
  ck_assert_int_eq(rig_run_at(rig, OTHER_CODE + 3072), CPU_PREFETCH_ABORT);
  rig_destroy(rig);
}

TEST(spaces_are_apart_and_a_sleeping_one_can_change) {
  struct rig *rig = rig_create(RAM_BYTES);
  struct translation_base first = rig->space;
  pte_t code = *rig_descriptor(rig, CODE), *first_data = rig_descriptor(rig, DATA);
  map_value(rig, 11);
  rig->registers.x[1] = DATA;
  RUN(rig, LDR_X0_X1);

  rig_new_space(rig);
  *rig_descriptor(rig, CODE) = code;
  map_value(rig, 22);
  ck_assert_uint_eq(result_at(rig, CODE), 22);

  *first_data = 0;
  cpu_shootdown(rig->cpu, &(struct shootdown){.asid = first.asid, .address = DATA, .bytes = PAGE_BYTES});
  cpu_switch_space(rig->cpu, first);
  ck_assert_int_eq(rig_run_at(rig, CODE), CPU_DATA_ABORT);
  rig_destroy(rig);
}

TEST(a_store_needs_the_dirty_bit_but_no_shootdown_once_it_is_set) {
  struct rig *rig = rig_create(RAM_BYTES);
  pte_t *descriptor = rig_descriptor(rig, DATA);
  *descriptor = pte_for_page(rig_new_frame(rig), true, false);
  rig->registers.x[1] = DATA;
  ck_assert_int_eq(RUN(rig, LDR_X0_X1, STR_X0_X1), CPU_DATA_ABORT);
  ck_assert_uint_eq(rig->registers.pc, CODE);
  *descriptor = pte_mkyoung(*descriptor);
  ck_assert_int_eq(rig_run_at(rig, CODE), CPU_DATA_ABORT);
  ck_assert_uint_eq(rig->registers.pc, CODE + 4);
  *descriptor = pte_mkhwdirty(*descriptor);
  ck_assert_int_eq(rig_run_at(rig, CODE), CPU_SYSCALL);
  rig_destroy(rig);
}

TEST_EACH(a_changed_frame_loses_its_code_while_it_is_mapped_nowhere, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->skips = round;
  uint64_t frame = rig_map(rig, OTHER_CODE), last = PAGE_BYTES - 8;
  pte_t *descriptor = rig_descriptor(rig, OTHER_CODE), mapped = *descriptor;
  for (unsigned version = 1; version <= 3; version++) {
    *descriptor = 0;
    rig_shoot_down(rig, OTHER_CODE);
    write_function(rig, frame, version);
    write_function(rig, frame + last, version);
    cpu_frame_changed(rig->cpu, frame);
    *descriptor = mapped;
    ck_assert_uint_eq(result_at(rig, OTHER_CODE), version);
    ck_assert_uint_eq(result_at(rig, OTHER_CODE + last), version);
  }
  rig_destroy(rig);
}

TEST(a_changed_frame_leaves_other_code_translated) {
  struct rig *rig = rig_create(RAM_BYTES);
  write_function(rig, rig_map(rig, OTHER_CODE), 1);
  result_at(rig, OTHER_CODE);
  RUN(rig, NOP);
  ck_assert_uint_eq(cpu_translated_instructions(rig->cpu), 4);
  cpu_frame_changed(rig->cpu, rig->code_frame);
  result_at(rig, OTHER_CODE);
  ck_assert_uint_eq(cpu_translated_instructions(rig->cpu), 4);
  rig_destroy(rig);
}

TEST_EACH(the_guest_may_rewrite_code_through_another_mapping, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->skips = round;
  write_function(rig, rig_map(rig, OTHER_CODE), 7);
  *rig_descriptor(rig, DATA) = *rig_descriptor(rig, OTHER_CODE) | PTE_UXN;
  ck_assert_uint_eq(result_at(rig, OTHER_CODE), 7);
  rig->registers.x[0] = mov_x0(9);
  rig->registers.x[1] = DATA;
  /* str wzr, [x1, #64]; str w0, [x1]. Unicorn 2.1 would look only at a page's first store. */
  ck_assert_int_eq(RUN(rig, 0xb900403f, 0xb9000020), CPU_SYSCALL);
  ck_assert_uint_eq(result_at(rig, OTHER_CODE), 9);
  RUN(rig, 0xd50b7421 /* dc zva, x1 */);
  ck_assert_int_eq(rig_run_at(rig, OTHER_CODE), CPU_UNDEFINED);
  rig_destroy(rig);
}

TEST_EACH(a_block_that_patches_itself_is_hooked_once_and_sees_the_patch_after_an_isb, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->skips = round;
  rig->registers.x[0] = mov_x0(9);
  rig->registers.x[1] = CODE + 8;
  ck_assert_int_eq(RUN(rig, 0xb9000020 /* str w0, [x1] */, 0xd5033fdf /* isb */, mov_x0(7)), CPU_SYSCALL);
  ck_assert_uint_eq(rig->registers.x[0], 9);
  ck_assert_uint_eq(rig->hooked, 4);
  rig_destroy(rig);
}

TEST(stale_translations_do_not_pile_up) {
  struct rig *rig = rig_create(RAM_BYTES);
  uint32_t words[250];
  for (size_t i = 0; i < COUNT_OF(words); i++) words[i] = i + 1 < COUNT_OF(words) ? NOP : SVC;
  words[0] = 0x91000400; /* add x0, x0, #1 */
  for (int i = 0; i < 500; i++) ck_assert_int_eq(rig_run_words(rig, words, sizeof words), CPU_SYSCALL);
  ck_assert_uint_eq(rig->registers.x[0], 500);
  ck_assert_uint_lt(cpu_translated_instructions(rig->cpu), 100 * COUNT_OF(words));
  rig_destroy(rig);
}

/* Through a register, so that the target is found in the jump cache. */
static uint64_t result_of_jump(struct rig *rig, uint64_t target) {
  *(uint32_t *)ram_at(&rig->ram, rig->code_frame + 64) = 0xd61f0060; /* br x3 */
  rig->registers.x[3] = target;
  uint64_t first = result_at(rig, CODE + 64);
  for (int again = 0; again < 2; again++) ck_assert_uint_eq(result_at(rig, CODE + 64), first);
  return first;
}

TEST_EACH(a_jump_follows_shootdowns_switches_and_stores, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->skips = round;
  struct translation_base first = rig->space;
  pte_t code = *rig_descriptor(rig, CODE);
  write_function(rig, rig_map(rig, OTHER_CODE), 1);
  ck_assert_uint_eq(result_of_jump(rig, OTHER_CODE), 1);
  write_function(rig, rig_map(rig, OTHER_CODE), 2);
  rig_shoot_down(rig, OTHER_CODE);
  ck_assert_uint_eq(result_of_jump(rig, OTHER_CODE), 2);

  rig_new_space(rig);
  *rig_descriptor(rig, CODE) = code;
  write_function(rig, rig_map(rig, OTHER_CODE), 3);
  ck_assert_uint_eq(result_of_jump(rig, OTHER_CODE), 3);
  cpu_switch_space(rig->cpu, rig->space = first);
  ck_assert_uint_eq(result_of_jump(rig, OTHER_CODE), 2);

  memcpy(ram_at(&rig->ram, rig->code_frame), (uint32_t[]){0xb9000060 /* str w0, [x3] */, SVC}, 8);
  rig->registers.x[0] = mov_x0(4);
  ck_assert_int_eq(rig_run_at(rig, CODE), CPU_SYSCALL);
  ck_assert_uint_eq(result_of_jump(rig, OTHER_CODE), 4);

  rig->registers.x[3] = OTHER_CODE | BIT(ADDRESS_BITS);
  ck_assert_int_eq(rig_run_at(rig, CODE + 64), CPU_PREFETCH_ABORT);
  rig_destroy(rig);
}

/* The first store finds a frame of data, and so may take the fast way. Each later one finds code. */
TEST_EACH(stores_are_noticed_once_a_frame_of_data_holds_code, 2) {
  struct rig *rig = rig_create(RAM_BYTES);
  write_function(rig, rig_map(rig, OTHER_CODE), 0);
  *rig_descriptor(rig, DATA) = *rig_descriptor(rig, OTHER_CODE) | (round ? PTE_UXN : 0);
  memcpy(ram_at(&rig->ram, rig->code_frame), (uint32_t[]){0xb9000020 /* str w0, [x1] */, SVC}, 8);
  rig->registers.x[1] = DATA;
  for (unsigned version = 1; version <= 3; version++) {
    rig->registers.x[0] = mov_x0(version);
    ck_assert_int_eq(rig_run_at(rig, CODE), CPU_SYSCALL);
    ck_assert_uint_eq(result_at(rig, OTHER_CODE), version);
  }
  rig_destroy(rig);
}

/* Left to itself, Unicorn would never enlarge a TLB of which the stride uses a quarter. */
TEST(the_tlb_grows_until_a_stride_stops_missing) {
  enum { PAGES = 512, STRIDE = 4 * PAGE_BYTES };
  struct rig *rig = rig_create(RAM_BYTES);
  rig_map(rig, DATA);
  for (uint64_t i = 1; i < PAGES; i++) *rig_descriptor(rig, DATA + i * STRIDE) = *rig_descriptor(rig, DATA);
  /* add x1, x1, x2; subs x3, x3, #1; b.ne .-12 */
  memcpy(ram_at(&rig->ram, rig->code_frame), (uint32_t[]){LDR_X0_X1, 0x8b020021, 0xf1000463, 0x54ffffa1, SVC},
         20);
  uint64_t fills_before = 0;
  for (int pass = 0; pass < 50; pass++) {
    fills_before = rig->cpu->tlb.fills;
    rig->registers = (struct registers){.x = {0, DATA, STRIDE, PAGES}};
    ck_assert_int_eq(rig_run_at(rig, CODE), CPU_SYSCALL);
  }
  ck_assert_uint_lt(rig->cpu->tlb.fills - fills_before, PAGES / 10);
  rig_destroy(rig);
}
