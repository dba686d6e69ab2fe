/* What Unicorn generates for a block of guest code.
 *
 * A block may be translated twice: with the code hook before each instruction, and, for skipping, with only
 * the block hook at its start. Both translations stay, so it costs nothing to change between them. */
#include "emu/cpu/overrides/overrides.h"
#include "emu/cpu/trapped.h"

_Thread_local struct cpu *calling_cpu;

BORROW(void, tcg_gen_callN_aarch64, void *generator, void *function, void *result, int count,
       void **arguments);
BORROW(_Noreturn void, cpu_loop_exit_aarch64, void *processor);

/* Blocks are looked up by their PC, flags and segment. ARM64 has no segments, so that tells the two kinds
 * apart. */
OVERRIDE(void, cpu_get_tb_cpu_state_aarch64, struct arm_state *arm, uint64_t *pc, uint64_t *segment,
         uint32_t *flags) {
  original_cpu_get_tb_cpu_state_aarch64(arm, pc, segment, flags);
  if (!calling_cpu) return;
  calling_cpu->inside.arm = arm;
  *segment = calling_cpu->skipping;
}

/* Generates the call of a hook. The original declares the callback afresh each time, which is slow. */
OVERRIDE(void, uc_add_inline_hook_aarch64, uc_engine *engine, struct hook_record *hook, void **arguments,
         int count) {
  struct cpu *cpu = calling_cpu;
  if (cpu && cpu->inside.is_declared[cpu->skipping] && cpu->inside.generator) {
    original_tcg_gen_callN_aarch64(cpu->inside.generator, hook->callback, NULL, count, arguments);
    return;
  }
  original_uc_add_inline_hook_aarch64(engine, hook, arguments, count);
  if (cpu) cpu->inside.is_declared[cpu->skipping] = true;
}

/* The original generates a test for a stop after each hook, load and store. Ours need none, since they stop
 * with leave_generated_code, and without it the guest's registers can stay in the host's. */
OVERRIDE(void, check_exit_request_aarch64, void *generator) {
  if (calling_cpu) calling_cpu->inside.generator = generator;
  else original_check_exit_request_aarch64(generator);
}

void leave_generated_code(struct cpu *cpu) {
  uc_emu_stop(cpu->engine);
  original_cpu_loop_exit_aarch64(cpu->inside.processor);
}

/* The translator's fetch. It is shown an undefined word in place of any that it must not run. */
OVERRIDE(uint32_t, cpu_ldl_code_aarch64, struct arm_state *arm, uint64_t pc) {
  const uint32_t undefined = 0;
  if (!calling_cpu) return original_cpu_ldl_code_aarch64(arm, pc);
  if (pc % sizeof undefined) return undefined;
  uint32_t word = original_cpu_ldl_code_aarch64(arm, pc);
  return trapped_is_withheld(word) ? undefined : word;
}
