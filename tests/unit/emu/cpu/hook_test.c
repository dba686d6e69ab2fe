/* The hook and Unicorn's MMU on every size of page, with a machine whose walker sets the bits, and when
 * skipping. */
#include "emu/run/hook.h"
#include "emu/settings/settings.h"
#include "tests/unit/emu/cpu/rig.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

enum { HUGE_BYTES = 1 << HUGE_BITS, RAM_BYTES = 3 * HUGE_BYTES, HUGE_FRAME = HUGE_BYTES, HUGE = 0x40000000 };
enum { MODELLED, SKIPPED, WAYS };

static const uint32_t YIELD = 0xd503203f, WFE = 0xd503205f, ADD_1 = 0x91000400, BR_X3 = 0xd61f0060;

struct bench {
  struct hook hook;
  struct rig *rig;
  struct feed feed;
  struct machine_config config;
  struct machine *machine;
  struct consumer consumers[2];
  pte_t code_seen, data_seen; /* in the batches: the last old one of code, and the last of data */
};

static void look_at_batch(void *context, const struct batch *batch) {
  struct bench *bench = context;
  if (batch->access_count) bench->data_seen = batch->accesses[batch->access_count - 1].descriptor;
  for (unsigned i = 0; i < batch->step_count; i++)
    if (!pte_young(batch->steps[i].code_descriptor)) bench->code_seen = batch->steps[i].code_descriptor;
}

static struct bench *bench_create(int way) {
  struct bench *bench = xcalloc(1, sizeof *bench);
  struct rig *rig = bench->rig = rig_create_with(RAM_BYTES, hook_on_instruction, &bench->hook);
  ck_assert(settings_apply_preset(&bench->config, "base"));
  bench->machine = machine_create(&bench->config, &rig->ram, &(struct machine_options){.cores = 1});
  machine_switch_space(bench->machine, rig->space);
  bench->consumers[0] = machine_consumer(bench->machine);
  bench->consumers[1] = (struct consumer){.context = bench, .consume = look_at_batch};
  bench->feed = (struct feed){.ram = &rig->ram,
                              .base = rig->space,
                              .modelling = way == MODELLED,
                              .walkers_set_bits = true,
                              .followed_page = UINT64_MAX,
                              .machines = &bench->machine,
                              .machine_count = 1};
  feed_open(&bench->feed, bench->consumers, COUNT_OF(bench->consumers), 1);
  hook_init(&bench->hook, &bench->feed);
  bench->hook.cpu = rig->cpu;
  return bench;
}

static void bench_destroy(struct bench *bench) {
  ck_assert(!bench->feed.breached);
  hook_free(&bench->hook);
  feed_close(&bench->feed);
  machine_destroy(bench->machine);
  rig_destroy(bench->rig);
  free(bench);
}

#define WRITE(bench, physical, ...) \
  memcpy(ram_at(&(bench)->rig->ram, physical), (uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__}))

static enum cpu_exit run_at(struct bench *bench, uint64_t pc, uint64_t instructions) {
  bench->rig->registers.pc = pc;
  enum cpu_exit exit = hook_run(&bench->hook, &bench->rig->registers, instructions);
  feed_drain(&bench->feed);
  return exit;
}

/* Old, clean, writable and executable, as are the pages of the run. */
static pte_t *map_block(struct bench *bench) {
  pte_t *entry = rig_entry(bench->rig, HUGE, BLOCK_LEVEL);
  *entry = pte_for_page(HUGE_FRAME, true, true) & ~PTE_TABLE_OR_PAGE;
  return entry;
}

static pte_t *map_run(struct bench *bench) {
  pte_t *first = rig_descriptor(bench->rig, HUGE);
  for (unsigned i = 0; i < RUN_PAGES; i++)
    first[i] = pte_for_page(HUGE_FRAME + i * PAGE_BYTES, true, true) | PTE_CONTIGUOUS;
  return first;
}

TEST_EACH(code_and_data_work_anywhere_in_a_block, WAYS) {
  struct bench *bench = bench_create(round);
  const uint64_t code = 300 * PAGE_BYTES, data = 500 * PAGE_BYTES + 8;
  pte_t *block = map_block(bench), mapped = *block;
  WRITE(bench, HUGE_FRAME + code, mov_x0(42), STR_X0_X1, SVC);
  bench->rig->registers.x[1] = HUGE + data;
  ck_assert_int_eq(run_at(bench, HUGE + code, 100), CPU_SYSCALL);
  ck_assert_uint_eq(bench->feed.instructions, 3);
  ck_assert_uint_eq(*(uint64_t *)ram_at(&bench->rig->ram, HUGE_FRAME + data), 42);
  ck_assert_uint_eq(*block, pte_after(mapped, ACCESS_STORE));
  if (round == MODELLED) {
    ck_assert_uint_eq(bench->code_seen, mapped + code);
    ck_assert_uint_eq(pte_translate(bench->data_seen, HUGE + data), HUGE_FRAME + data);
  }
  bench_destroy(bench);
}

TEST_EACH(a_shootdown_of_one_page_reaches_code_in_all_of_its_block, WAYS) {
  struct bench *bench = bench_create(round);
  pte_t *block = map_block(bench);
  WRITE(bench, bench->rig->code_frame, BR_X3);
  WRITE(bench, HUGE_FRAME + 9 * PAGE_BYTES, SVC);
  bench->rig->registers.x[3] = HUGE + 9 * PAGE_BYTES;
  for (int i = 0; i < 3; i++) ck_assert_int_eq(run_at(bench, CODE, 100), CPU_SYSCALL);
  *block = 0;
  rig_shoot_down(bench->rig, HUGE);
  ck_assert_int_eq(run_at(bench, CODE, 100), CPU_PREFETCH_ABORT);
  bench_destroy(bench);
}

/* The machine's TLB holds the whole run after the first store, but Unicorn reads each page's own descriptor.
 */
TEST_EACH(each_page_of_a_run_gets_the_bits_that_unicorn_needs, WAYS) {
  struct bench *bench = bench_create(round);
  pte_t *run = map_run(bench);
  WRITE(bench, bench->rig->code_frame, STR_X0_X1, SVC);
  for (uint64_t page = 3; page < RUN_PAGES; page += 6) {
    bench->rig->registers = (struct registers){.x = {page, HUGE + page * PAGE_BYTES}};
    ck_assert_int_eq(run_at(bench, CODE, 100), CPU_SYSCALL);
    ck_assert_uint_eq(*(uint64_t *)ram_at(&bench->rig->ram, HUGE_FRAME + page * PAGE_BYTES), page);
  }
  for (unsigned page = 0; page < RUN_PAGES; page++) {
    ck_assert_int_eq(pte_hw_dirty(run[page]), page % 6 == 3);
    ck_assert(pte_in_run(run[page]));
  }
  bench_destroy(bench);
}

TEST_EACH(aged_code_and_data_become_young_and_the_machine_sees_their_mark, WAYS) {
  struct bench *bench = bench_create(round);
  struct rig *rig = bench->rig;
  rig_map(rig, DATA);
  WRITE(bench, rig->code_frame, LDR_X0_X1, SVC);
  rig->registers.x[1] = DATA;
  ck_assert_int_eq(run_at(bench, CODE, 100), CPU_SYSCALL);

  pte_t *code = rig_descriptor(rig, CODE), *data = rig_descriptor(rig, DATA), young_code = *code,
        young_data = *data;
  *code = pte_mkaged(*code);
  *data = pte_mkaged(*data);
  cpu_forget_translations(rig->cpu);
  ck_assert_int_eq(run_at(bench, CODE, 0), CPU_STOPPED);
  ck_assert_uint_eq(*code, pte_mkaged(young_code));
  ck_assert_int_eq(run_at(bench, CODE, 100), CPU_SYSCALL);
  ck_assert(*code == young_code && *data == young_data);
  ck_assert(round == SKIPPED ||
            (bench->code_seen == pte_mkaged(young_code) && bench->data_seen == pte_mkaged(young_data)));
  bench_destroy(bench);
}

TEST_EACH(it_stops_after_exactly_the_instructions_asked_for, WAYS) {
  struct bench *bench = bench_create(round);
  WRITE(bench, bench->rig->code_frame, ADD_1, ADD_1, ADD_1, ADD_1, 0x17fffffc /* b .-16 */);
  bench->rig->registers.pc = CODE;
  for (uint64_t stretch = 1, total = 1; stretch < 30; total += ++stretch) {
    ck_assert_int_eq(run_at(bench, bench->rig->registers.pc, stretch), CPU_STOPPED);
    ck_assert_int_eq(bench->hook.stop, HOOK_LIMIT);
    ck_assert_uint_eq(bench->feed.instructions, total);
    ck_assert_uint_eq(bench->rig->registers.x[0], total - total / 5);
  }
  bench_destroy(bench);
}

TEST_EACH(it_stops_after_yield_and_wfe_unless_the_task_is_alone, WAYS) {
  struct bench *bench = bench_create(round);
  WRITE(bench, bench->rig->code_frame, NOP, YIELD, NOP, WFE, SVC);
  for (uint64_t done = 2; done <= 4; done += 2) {
    ck_assert_int_eq(run_at(bench, CODE + 4 * (done - 2), 100), CPU_STOPPED);
    ck_assert_int_eq(bench->hook.stop, HOOK_YIELD);
    ck_assert_uint_eq(bench->feed.instructions, done);
    ck_assert_uint_eq(bench->rig->registers.pc, CODE + 4 * done);
  }
  bench->hook.is_alone = true;
  ck_assert_int_eq(run_at(bench, CODE, 100), CPU_SYSCALL);
  ck_assert_uint_eq(bench->feed.instructions, 4 + 5);
  bench_destroy(bench);
}

TEST_EACH(an_instruction_that_faults_is_not_counted, WAYS) {
  struct bench *bench = bench_create(round);
  const uint64_t tagged = DATA | UINT64_C(0x5a) << 56;
  WRITE(bench, bench->rig->code_frame, NOP, LDR_X0_X1, NOP, BR_X3);
  bench->rig->registers = (struct registers){.x = {[1] = tagged, [3] = CODE + PAGE_BYTES - 2}};
  ck_assert_int_eq(run_at(bench, CODE, 100), CPU_STOPPED);
  ck_assert(bench->hook.stop == HOOK_PAGE_FAULT && bench->hook.fault.address == tagged);
  ck_assert(bench->feed.instructions == 1 && bench->rig->registers.pc == CODE + 4);

  rig_map(bench->rig, DATA);
  ck_assert_int_eq(run_at(bench, CODE + 4, 100), CPU_STOPPED);
  ck_assert(bench->hook.stop == HOOK_MISALIGNED && bench->hook.fault.address == CODE + PAGE_BYTES - 2);
  ck_assert_uint_eq(bench->feed.instructions, 4);
  bench_destroy(bench);
}
