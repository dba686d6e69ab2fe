#include "emu/cpu/min_max.h"
#include "emu/cpu/overrides/overrides.h"
#include "emu/cpu/trapped.h"
#include "lib/message.h"

#include <inttypes.h>
#include <stdlib.h>

enum { PHYSICAL_ADDRESS_BITS = 44 }; /* of Unicorn's processor */

struct cpu *cpu_create(struct ram *ram, const struct cpu_config *config, struct error *error) {
  if (ram->size > BIT(PHYSICAL_ADDRESS_BITS)) {
    error_set(error, "the processor addresses less than %" PRIu64 "G of memory; try a smaller --memory",
              BIT(PHYSICAL_ADDRESS_BITS) >> 30);
    return NULL;
  }
  struct cpu *cpu = xcalloc(1, sizeof *cpu);
  cpu->ram = ram;
  cpu->config = *config;
  if (engine_open(cpu, error)) return cpu;
  cpu_destroy(cpu);
  return NULL;
}

void cpu_destroy(struct cpu *cpu) {
  if (!cpu) return;
  engine_close(cpu);
  free(cpu);
}

/* Running */

/* Drops every translation and gives its memory back. Unicorn's own flush would touch all of its 1 GB buffer.
 */
static void renew_engine(struct cpu *cpu) {
  struct error error;
  engine_close(cpu);
  if (engine_open(cpu, &error)) return;
  message_print("%s", error.message);
  exit(error.status);
}

static void catch_up(struct cpu *cpu) {
  /* A new engine has lost the exclusive monitor, so wait for a moment when hardware loses it too. */
  if ((cpu->trap == TRAP_SVC || cpu->monitor_is_stale) && code_ledger_is_wasteful(&cpu->code))
    renew_engine(cpu);
  if (cpu->monitor_is_stale && cpu->has_exclusives) engine_open_monitor(cpu);
  if (cpu->tlb_is_stale) engine_use_tables(cpu, cpu->space.root);
  else engine_fit_tlb(cpu);
  cpu->monitor_is_stale = cpu->tlb_is_stale = false;
}

static enum cpu_exit run_to_trap(struct cpu *cpu, struct registers *registers, bool skipping) {
  assert(cpu->space.root);
  catch_up(cpu);
  engine_choose_kind(cpu, skipping);
  registers_load(cpu, registers);
  engine_start(cpu, registers->pc);
  registers_fetch(cpu, registers);
  switch (cpu->trap) {
  case TRAP_STOP: return CPU_STOPPED;
  case TRAP_SVC: return CPU_SYSCALL;
  case TRAP_PREFETCH_ABORT: return CPU_PREFETCH_ABORT;
  case TRAP_DATA_ABORT: return CPU_DATA_ABORT;
  case TRAP_BREAKPOINT: return CPU_BREAKPOINT;
  default: return CPU_UNDEFINED;
  }
}

/* False if the access aborts. */
static bool emulate_min_max(struct cpu *cpu, uint32_t word, struct registers *registers) {
  uint64_t address;
  if (!min_max_address(word, registers, &address)) return false;
  pte_t pte = descriptor_of(cpu, address);
  if (!pte_is_ready(pte, ACCESS_STORE)) return false;
  min_max_emulate(word, registers, ram_at(cpu->ram, pte_translate(pte, address)));
  cpu_frame_changed(cpu, pte_frame(pte));
  return true;
}

/* True if the run goes on. Otherwise `exit` may have become an abort. */
static bool serve_here(struct cpu *cpu, struct registers *registers, enum cpu_exit *exit) {
  if (*exit != CPU_UNDEFINED || registers->pc % sizeof(uint32_t)) return false;
  uint32_t word = *code_at(cpu, registers->pc);
  if (!min_max_is_narrow(word)) return trapped_emulate(word, registers, &cpu->config);
  *exit = CPU_DATA_ABORT;
  return emulate_min_max(cpu, word, registers);
}

enum cpu_exit cpu_run(struct cpu *cpu, struct registers *registers) {
  enum cpu_exit exit;
  do exit = run_to_trap(cpu, registers, false);
  while (serve_here(cpu, registers, &exit));
  return exit;
}

enum cpu_exit cpu_skip(struct cpu *cpu, struct registers *registers, uint64_t *count, uint64_t limit) {
  enum cpu_exit exit;
  do {
    cpu->left_to_skip = limit - *count;
    exit = run_to_trap(cpu, registers, true);
    *count = limit - cpu->left_to_skip;
    /* A block is counted whole as it begins, but these may come in its middle. */
    if (exit == CPU_DATA_ABORT || exit == CPU_UNDEFINED || exit == CPU_BREAKPOINT)
      *count -= (cpu->block_end - registers->pc) / sizeof(uint32_t) - 1;
  } while (serve_here(cpu, registers, &exit));
  return exit;
}

uint32_t cpu_word_at(const struct cpu *cpu, uint64_t pc) { return *code_at(cpu, pc); }

void cpu_stop(struct cpu *cpu) {
  cpu->trap = TRAP_STOP;
  leave_generated_code(cpu);
}

void cpu_switch_space(struct cpu *cpu, struct translation_base base) {
  cpu->tlb_is_stale |= base.root != cpu->space.root || base.asid != cpu->space.asid;
  cpu->space = base;
}

void cpu_drop_exclusive_monitor(struct cpu *cpu) { cpu->monitor_is_stale = true; }

/* The TLB holds one address space, and one flush serves all its shootdowns between two runs. */
void cpu_shootdown(struct cpu *cpu, const struct shootdown *shootdown) {
  cpu->tlb_is_stale |= shootdown->asid == cpu->space.asid;
  jump_cache_shootdown(&cpu->jumps, shootdown);
}

void cpu_forget_translations(struct cpu *cpu) {
  cpu->tlb_is_stale = true;
  jump_cache_forget(&cpu->jumps);
}

void cpu_frame_changed(struct cpu *cpu, uint64_t frame) {
  if (!code_ledger_holds(&cpu->code, frame)) return;
  code_ledger_drop(&cpu->code, frame);
  engine_drop_code(cpu, frame);
  cpu->tlb_is_stale = true;
}

uint64_t cpu_translated_instructions(const struct cpu *cpu) { return cpu->code.live + cpu->code.wasted; }
