/* Running whole blocks with no hook. The tests of traps and caches run this way too. */
#include "tests/unit/emu/cpu/rig.h"
#include "tests/unit/test.h"

enum { RAM_BYTES = 1 << 20 };

/* add x0, x0, #1; cmp x0, x2; b.ne .-8 */
#define COUNTING_LOOP 0x91000400, 0xeb02001f, 0x54ffffc1

TEST(it_stops_before_the_block_that_would_pass_the_limit) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->registers.x[2] = 1;
  RUN(rig, COUNTING_LOOP);
  for (uint64_t limit = 100; limit < 120; limit++) {
    rig->registers = (struct registers){.x[2] = 1000, .pc = CODE};
    uint64_t count = 100;
    ck_assert_int_eq(cpu_skip(rig->cpu, &rig->registers, &count, limit), CPU_STOPPED);
    ck_assert_uint_eq(rig->registers.x[0], (limit - 100) / 3);
    ck_assert_uint_eq(count, 100 + 3 * rig->registers.x[0]);
    ck_assert_uint_eq(rig->registers.pc, CODE);
  }
  rig_destroy(rig);
}

TEST(changing_to_and_fro_translates_nothing_again_and_calls_the_hook_only_when_asked) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig->registers.x[2] = 1;
  RUN(rig, COUNTING_LOOP);
  for (unsigned turn = 1; turn < 6; turn++) {
    rig->registers = (struct registers){.x[2] = 10};
    rig->skips = turn % 2;
    ck_assert_int_eq(rig_run_at(rig, CODE), CPU_SYSCALL);
    ck_assert_uint_eq(rig->hooked, 31);
    ck_assert_uint_eq(cpu_translated_instructions(rig->cpu), 2 * 4);
  }
  rig_destroy(rig);
}

TEST(the_exclusive_monitor_outlasts_a_change_of_kind) {
  struct rig *rig = rig_create(RAM_BYTES);
  rig_map(rig, DATA);
  rig->registers = (struct registers){.x = {[1] = DATA, [2] = 7}};
  rig->stop_at = CODE + 4;
  ck_assert_int_eq(RUN(rig, 0xc85f7c20 /* ldxr x0, [x1] */, 0xc8027c20 /* stxr w2, x0, [x1] */), CPU_STOPPED);
  rig->skips = true;
  ck_assert_int_eq(rig_run_at(rig, CODE + 4), CPU_SYSCALL);
  ck_assert_uint_eq(rig->registers.x[2], 0);
  rig_destroy(rig);
}
