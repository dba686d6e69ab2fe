/* No word may end the process, whatever its group of encodings. */
#include "emu/decode/extension.h"
#include "lib/random.h"
#include "tests/unit/emu/cpu/rig.h"
#include "tests/unit/test.h"

enum { RAM_BYTES = 1 << 20, WORDS_IN_A_PAGE = PAGE_BYTES / 8 };

/* Each runs alone, with every register pointing at data. One that is said to need an extension must not run.
 */
static void run_page_of(struct rig *rig, const uint32_t *words) {
  uint32_t *code = ram_at(&rig->ram, rig->code_frame);
  for (size_t i = 0; i < WORDS_IN_A_PAGE; i++) code[2 * i] = words[i], code[2 * i + 1] = SVC;
  cpu_frame_changed(rig->cpu, rig->code_frame);
  for (size_t i = 0; i < WORDS_IN_A_PAGE; i++) {
    for (size_t k = 0; k < COUNT_OF(rig->registers.x); k++) rig->registers.x[k] = DATA + PAGE_BYTES / 2;
    rig->registers.sp = DATA + PAGE_BYTES / 2;
    rig->registers.pc = CODE + 8 * i;
    uint64_t count = 0;
    cpu_drop_exclusive_monitor(rig->cpu);
    enum cpu_exit exit = cpu_skip(rig->cpu, &rig->registers, &count, 2);
    if (count == 0 || (exit != CPU_UNDEFINED && extension_of(words[i])))
      ck_abort_msg("%08x: exit %d after %d instructions", words[i], exit, (int)count);
  }
}

/* Opcodes lie in bits 31 to 21 and 15 to 10, and every value of those is tried. The rest are random. */
TEST_EACH(every_opcode_runs_or_traps, 8) {
  struct rig *rig = rig_create(RAM_BYTES);
  struct random random = random_stream(round, "words");
  rig_map(rig, DATA);
  uint32_t words[WORDS_IN_A_PAGE];
  for (uint32_t opcode = 0; opcode < 1 << 14; opcode++) {
    words[opcode % WORDS_IN_A_PAGE] =
        (uint32_t)round << 29 | opcode >> 6 << 21 | opcode % 64 << 10 | (random_next(&random) & 0x001f03ff);
    if ((opcode + 1) % WORDS_IN_A_PAGE == 0) run_page_of(rig, words);
  }
  rig_destroy(rig);
}
