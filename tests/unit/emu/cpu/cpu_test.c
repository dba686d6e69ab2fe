/* Registers, traps and the instructions that the CPU serves itself. */
#include "emu/cpu/trapped.h"
#include "lib/random.h"
#include "tests/unit/emu/cpu/rig.h"
#include "tests/unit/test.h"

#include <string.h>

enum { SMALL_RAM = 1 << 20 };

static void randomize(struct registers *registers, struct random *random) {
  for (size_t i = 0; i < COUNT_OF(registers->x); i++) registers->x[i] = random_next(random);
  for (size_t i = 0; i < COUNT_OF(registers->v); i++)
    registers->v[i] = (unsigned __int128)random_next(random) << 64 | registers->x[i % 31];
  registers->sp = random_next(random);
  registers->tpidr = random_next(random);
  registers->nzcv = random_next(random) & 0xf0000000;
  registers->fpsr = random_next(random) & 0x0800009f;
  registers->fpcr = random_next(random) & 0x07c80000;
}

static uint64_t read_system_register(struct rig *rig, uint32_t mrs_x0) {
  rig->registers.x[0] = 0xdead;
  ck_assert_int_eq(RUN(rig, mrs_x0), CPU_SYSCALL);
  ck_assert_uint_eq(rig->hooked, 2);
  return rig->registers.x[0];
}

TEST_EACH(every_register_survives_a_run, 2) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->skips = round;
  struct random random = random_stream(1, "registers");
  for (int i = 0; i < 20; i++) {
    randomize(&rig->registers, &random);
    struct registers expected = rig->registers;
    if (i % 3 == 2) cpu_drop_exclusive_monitor(rig->cpu);
    ck_assert_int_eq(RUN(rig, NOP), CPU_SYSCALL);
    expected.pc = CODE + 8;
    ck_assert_mem_eq(&rig->registers, &expected, sizeof expected);
  }
  rig_destroy(rig);
}

TEST(the_guest_sees_the_special_registers_that_it_was_given) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->registers = (struct registers){.tpidr = 77, .nzcv = 0x90000000, .fpcr = 0x00c00000, .fpsr = 0x11};
  ck_assert_uint_eq(read_system_register(rig, 0xd53bd040), 77);
  ck_assert_uint_eq(read_system_register(rig, 0xd53b4200), 0x90000000);
  ck_assert_uint_eq(read_system_register(rig, 0xd53b4400), 0x00c00000);
  ck_assert_uint_eq(read_system_register(rig, 0xd53b4420), 0x11);
  rig_destroy(rig);
}

TEST(a_stop_in_the_middle_of_a_block_leaves_exact_state) {
  struct rig *rig = rig_create(SMALL_RAM);
  struct random random = random_stream(2, "registers");
  randomize(&rig->registers, &random);
  struct registers expected = rig->registers;
  rig->stop_at = CODE + 12;
  /* mov x0, #5; subs x2, x0, #6; fmov d3, x0; (stop) cmp x0, x0; mov x0, #9 */
  ck_assert_int_eq(RUN(rig, mov_x0(5), 0xf1001802, 0x9e670003, 0xeb00001f, mov_x0(9)), CPU_STOPPED);
  expected.x[0] = expected.v[3] = 5;
  expected.x[2] = UINT64_MAX;
  expected.nzcv = 0x80000000;
  expected.pc = CODE + 12;
  ck_assert_mem_eq(&rig->registers, &expected, sizeof expected);
  ck_assert_mem_eq(rig->seen, expected.x, sizeof expected.x);
  ck_assert_uint_eq(rig->seen[31], expected.sp);

  rig->stop_at = 0;
  ck_assert_int_eq(cpu_run(rig->cpu, &rig->registers), CPU_SYSCALL);
  ck_assert_uint_eq(rig->registers.x[0], 9);
  ck_assert_uint_eq(rig->registers.nzcv, 0x60000000);
  ck_assert_uint_eq(rig->hooked, 6);
  rig_destroy(rig);
}

static const struct {
  uint32_t word;
  enum cpu_exit exit;
} traps[] = {
    {0x00000000, CPU_UNDEFINED},  /* udf */
    {0xd4200020, CPU_BREAKPOINT}, /* brk #1 */
    {0xd503203f, CPU_UNDEFINED},  /* yield, which is the caller's to serve */
    {0xd503205f, CPU_UNDEFINED},  /* wfe, likewise */
    {0xd4400000, CPU_UNDEFINED},  /* hlt */
    {0xd4000002, CPU_UNDEFINED},  /* hvc */
    {0xd69f03e0, CPU_UNDEFINED},  /* eret */
    {0x04bf5020, CPU_UNDEFINED},  /* rdvl x0, #1 */
    {0xd5382000, CPU_UNDEFINED},  /* mrs x0, ttbr0_el1 */
    {0xd53be020, CPU_UNDEFINED},  /* mrs x0, cntpct_el0 */
    {0xd53b9d00, CPU_UNDEFINED},  /* mrs x0, pmccntr_el0 */
    {0xd53b2400, CPU_UNDEFINED},  /* mrs x0, rndr */
    {0xd53b2423, CPU_UNDEFINED},  /* mrs x3, rndrrs */
    {0xd51be040, CPU_UNDEFINED},  /* msr cntvct_el0, x0 */
    {0xd50342df, CPU_UNDEFINED},  /* msr daifset, #2 */
    {0xd508871f, CPU_UNDEFINED},  /* tlbi vmalle1 */
    {0xf9400020, CPU_DATA_ABORT}, /* ldr x0, [x1] */
    {0xf85f8020, CPU_DATA_ABORT}, /* ldur x0, [x1, #-8], in the very last page */
    {0xf81f8020, CPU_DATA_ABORT}, /* stur, likewise */
    {0xd50b7421, CPU_DATA_ABORT}, /* dc zva, x1 */
};

TEST_EACH(a_trap_leaves_the_pc_at_its_instruction, 2) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->skips = round;
  for (size_t i = 0; i < COUNT_OF(traps); i++) {
    ck_assert_msg(RUN(rig, NOP, traps[i].word, NOP) == traps[i].exit, "%08x", traps[i].word);
    ck_assert_uint_eq(rig->registers.pc, CODE + 4);
    ck_assert_uint_eq(rig->hooked, 2);
  }
  rig_destroy(rig);
}

TEST_EACH(a_jump_to_nowhere_is_a_prefetch_abort, 2) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->skips = round;
  /* The CPU's own stub and window are at the second and third. */
  const uint64_t targets[] = {0, 0x1000, 0x2000, BIT(47), BIT(48), UINT64_MAX - 3};
  for (size_t i = 0; i < COUNT_OF(targets); i++) {
    rig->registers.x[1] = targets[i];
    ck_assert_int_eq(RUN(rig, 0xd61f0020 /* br x1 */), CPU_PREFETCH_ABORT);
    ck_assert_uint_eq(rig->registers.pc, targets[i]);
    ck_assert_uint_eq(rig->hooked, 1);
  }
  rig_destroy(rig);
}

TEST(hints_and_cache_maintenance_run_once_and_change_nothing) {
  struct rig *rig = rig_create(SMALL_RAM);
  struct random random = random_stream(3, "registers");
  randomize(&rig->registers, &random);
  /* IC IVAU, and DC CVAC, CVAU, CVAP and CIVAC, of a page that is old. */
  const uint32_t maintenance[] = {0xd50b7521, 0xd50b7a21, 0xd50b7b21, 0xd50b7c21, 0xd50b7e21};
  *rig_descriptor(rig, DATA) = pte_for_page(rig_new_frame(rig), true, false);
  rig->registers.x[1] = DATA;
  struct registers expected = rig->registers;
  expected.pc = CODE + 8;
  for (unsigned i = 0; i < 128 + COUNT_OF(maintenance); i++) { /* WFI, PAC and BTI are hints */
    if (trapped_is_yield(NOP | i << 5) && i < 128) continue;
    ck_assert_int_eq(RUN(rig, i < 128 ? NOP | i << 5 : maintenance[i - 128]), CPU_SYSCALL);
    ck_assert_mem_eq(&rig->registers, &expected, sizeof expected);
    ck_assert_uint_eq(rig->hooked, 2);
  }
  rig_destroy(rig);
}

TEST_EACH(id_and_counter_registers_are_readable, 2) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->skips = round;
  ck_assert_uint_eq(read_system_register(rig, 0xd53be040), 1001); /* CNTVCT, after one hook */
  ck_assert_uint_eq(read_system_register(rig, 0xd53be000), COUNTER_HZ);
  ck_assert_uint_eq(read_system_register(rig, 0xd5380000), cpu_features_midr());
  ck_assert_uint_eq(read_system_register(rig, 0xd5380600), 0x0000100010211120); /* ID_AA64ISAR0 */
  ck_assert_uint_eq(read_system_register(rig, 0xd53b0020), 0x8444c004);         /* CTR: 64-byte lines */
  ck_assert_uint_eq(4 << read_system_register(rig, 0xd53b00e0), ZERO_BLOCK_BYTES);
  ck_assert_uint_eq(read_system_register(rig, 0xd53bd060), 0); /* TPIDRRO */
  rig->registers.sp = 16;
  ck_assert_uint_eq(read_system_register(rig, 0xd53be05f), 0xdead); /* into the zero register */
  ck_assert_uint_eq(rig->registers.sp, 16);
  rig_destroy(rig);
}

TEST(dc_zva_clears_one_block_of_a_dirty_page) {
  struct rig *rig = rig_create(SMALL_RAM);
  uint8_t *bytes = ram_at(&rig->ram, rig_map(rig, DATA)), expected[PAGE_BYTES];
  memset(bytes, 1, PAGE_BYTES);
  memset(expected, 1, PAGE_BYTES);
  memset(expected + 128, 0, 64);
  rig->registers.x[1] = (DATA + 128 + 37) | UINT64_C(0x5a) << 56;
  ck_assert_int_eq(RUN(rig, 0xd50b7421), CPU_SYSCALL);
  ck_assert_mem_eq(bytes, expected, PAGE_BYTES);

  pte_t dirty = *rig_descriptor(rig, DATA), unready[] = {pte_mkclean(dirty), pte_mkold(dirty)};
  rig->registers.x[1] = DATA;
  for (size_t i = 0; i < COUNT_OF(unready); i++) {
    *rig_descriptor(rig, DATA) = unready[i];
    rig_shoot_down(rig, DATA);
    ck_assert_int_eq(rig_run_at(rig, CODE), CPU_DATA_ABORT);
    ck_assert_mem_eq(bytes, expected, PAGE_BYTES);
  }
  rig_destroy(rig);
}

TEST(the_exclusive_monitor_outlasts_a_stop_until_it_is_dropped) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig_map(rig, DATA);
  rig->registers.x[1] = DATA;
  for (unsigned dropped = 0; dropped < 2; dropped++) {
    rig->stop_at = CODE + 4;
    ck_assert_int_eq(RUN(rig, 0xc85f7c20 /* ldxr x0, [x1] */, 0xc8027c20 /* stxr w2, x0, [x1] */),
                     CPU_STOPPED);
    rig->stop_at = 0;
    if (dropped) cpu_drop_exclusive_monitor(rig->cpu);
    ck_assert_int_eq(cpu_run(rig->cpu, &rig->registers), CPU_SYSCALL);
    ck_assert_uint_eq(rig->registers.x[2], dropped);
  }
  rig_destroy(rig);
}

/* Each is `OP w2, w0, [x1]`, with 0x80ff in the low bytes of a cell of ones. */
static const struct {
  uint32_t word;
  uint64_t operand, loaded, left;
} extremes[] = {
    {0x38224020, 5, 0xff, 0xffffffffffff8005},                /* ldsmaxb: -1 and 5 */
    {0x78225020, 0x7fff, 0x80ff, 0xffffffffffff80ff},         /* ldsminh: -32513 and 32767 */
    {0xb8224020, 0, 0xffff80ff, 0xffffffff00000000},          /* ldsmax: -32513 and 0 */
    {0x38226020, 0x101, 0xff, 0xffffffffffff80ff},            /* ldumaxb: 255 and 1 */
    {0x78e27020, 0xffffffff0002, 0x80ff, 0xffffffffffff0002}, /* lduminalh: 33023 and 2 */
    {0xf8224020, 7, 0xffffffffffff80ff, 7},                   /* ldsmax of 64 bits, which Unicorn runs */
};

TEST_EACH(narrow_atomic_minima_and_maxima_compare_at_their_own_width, 2) {
  struct rig *rig = rig_create(SMALL_RAM);
  rig->skips = round;
  uint64_t *cell = ram_at(&rig->ram, rig_map(rig, DATA));
  rig->registers.x[1] = DATA;
  for (size_t i = 0; i < COUNT_OF(extremes); i++) {
    *cell = 0xffffffffffff80ff;
    rig->registers.x[2] = extremes[i].operand;
    /* add x3, x3, #1; b .+4 */
    ck_assert_int_eq(RUN(rig, 0x91000463, 0x14000001, NOP, extremes[i].word), CPU_SYSCALL);
    ck_assert_uint_eq(rig->registers.x[0], extremes[i].loaded);
    ck_assert_uint_eq(*cell, extremes[i].left);
    ck_assert_uint_eq(rig->registers.x[3], i + 1);
    ck_assert_uint_eq(rig->hooked, 5);
  }
  rig->registers.x[1] = DATA + 1;
  ck_assert_int_eq(RUN(rig, extremes[1].word), CPU_DATA_ABORT);
  rig->registers.x[1] = DATA;
  *rig_descriptor(rig, DATA) = pte_mkclean(*rig_descriptor(rig, DATA));
  ck_assert_int_eq(rig_run_at(rig, CODE), CPU_DATA_ABORT);
  ck_assert_uint_eq(rig->registers.pc, CODE);
  rig_destroy(rig);
}

static const uint64_t memory_sizes[] = {64 << 10, 804 << 10, UINT64_C(512) << 30};

TEST_EACH(it_runs_in_tiny_odd_and_huge_memories, COUNT_OF(memory_sizes)) {
  struct rig *rig = rig_create(memory_sizes[round]);
  *(uint64_t *)ram_at(&rig->ram, rig_map(rig, DATA)) = 42;
  rig->registers.x[1] = DATA;
  ck_assert_int_eq(RUN(rig, LDR_X0_X1), CPU_SYSCALL);
  ck_assert_uint_eq(rig->registers.x[0], 42);
  rig_destroy(rig);
}

TEST(more_memory_than_it_can_address_is_refused) {
  struct error error;
  ck_assert_ptr_null(cpu_create(&(struct ram){.size = BIT(45)}, &(struct cpu_config){0}, &error));
  ck_assert_ptr_nonnull(strstr(error.message, "--memory"));
}
