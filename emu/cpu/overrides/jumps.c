/* How generated code finds the next block after a return, an indirect branch or a branch to another page. */
#include "emu/cpu/overrides/overrides.h"

/* For a block that is not translated yet, the original gives a way out to the translator. That is cached too,
 * and dropped when the translation has been made. */
static __attribute__((noinline)) void *look_further(struct cpu *cpu, struct arm_state *arm);

OVERRIDE(void *, helper_lookup_tb_ptr_aarch64, struct arm_state *arm) {
  struct cpu *cpu = calling_cpu;
  void *code = likely(cpu != NULL) ? jump_cache_find(&cpu->jumps, arm->pc) : NULL;
  return likely(code != NULL) ? code : look_further(cpu, arm);
}

static void *look_further(struct cpu *cpu, struct arm_state *arm) {
  void *code = original_helper_lookup_tb_ptr_aarch64(arm);
  if (cpu) jump_cache_add(&cpu->jumps, arm->pc, descriptor_of(cpu, arm->pc), code);
  return code;
}

/* Unicorn drops one block from its table of them with this, and all of them with the next. */
OVERRIDE(bool, qht_remove, void *table, const void *block, uint32_t hash) {
  if (calling_cpu) jump_cache_forget(&calling_cpu->jumps);
  return original_qht_remove(table, block, hash);
}

OVERRIDE(bool, qht_reset_size, uc_engine *engine, void *table, size_t blocks) {
  if (calling_cpu) jump_cache_forget(&calling_cpu->jumps);
  return original_qht_reset_size(engine, table, blocks);
}
