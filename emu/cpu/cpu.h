/* The ARM64 processor: Unicorn at EL0, translating through the guest's own page tables. */
#pragma once

#include "guest/kernel/cpu_features.h"
#include "guest/kernel/registers.h"
#include "mmu/page_table.h"
#include "mmu/shootdown.h"

enum cpu_exit {
  CPU_STOPPED,        /* by cpu_stop; the PC is at the instruction, which has not run */
  CPU_SYSCALL,        /* the PC is after the SVC */
  CPU_PREFETCH_ABORT, /* the PC's page is absent, old or not executable; the hook has not run */
  CPU_DATA_ABORT,     /* this and the next two leave the PC at the instruction, whose hook has run */
  CPU_UNDEFINED,      /* also YIELD, WFE and the guest's call of pcaxemu, which are the caller's to serve */
  CPU_BREAKPOINT,
};

/* Runs once before every instruction. It has the signature of Unicorn's code hook, to save a call.
 * Unicorn does not check the PC's alignment, so the hook must. */
typedef void cpu_hook(void *engine, uint64_t pc, uint32_t size, void *context);

struct cpu_config {
  cpu_hook *hook;
  uint64_t (*read_counter)(void *context); /* CNTVCT_EL0 */
  void *context;
};

struct cpu;

struct cpu *cpu_create(struct ram *ram, const struct cpu_config *config, struct error *error);
void cpu_destroy(struct cpu *cpu);

/* Loads the registers, runs until a trap or cpu_stop, and stores them back. WFI, and reads of the ID and
 * counter registers, are served inside. */
enum cpu_exit cpu_run(struct cpu *cpu, struct registers *registers);

/* The same with no hook, and several times as fast. It adds to `count` each instruction that the hook would
 * have been called for, and gives CPU_STOPPED before a block of them that would take it past `limit`. A
 * misaligned PC is CPU_UNDEFINED. */
enum cpu_exit cpu_skip(struct cpu *cpu, struct registers *registers, uint64_t *count, uint64_t limit);

/* X0 to X30 and then SP, for the hook or after a run. They may move when the next run begins. */
const uint64_t *cpu_live_registers(const struct cpu *cpu);

/* At a PC that has just been fetched from. */
uint32_t cpu_word_at(const struct cpu *cpu, uint64_t pc);

/* In the hook, which it leaves at once. */
_Noreturn void cpu_stop(struct cpu *cpu);

/* Between runs only. A frame is named by its physical address. */
void cpu_switch_space(struct cpu *cpu, struct translation_base base);
void cpu_drop_exclusive_monitor(struct cpu *cpu);
void cpu_shootdown(struct cpu *cpu, const struct shootdown *shootdown);
void cpu_forget_translations(struct cpu *cpu);           /* Access was cleared with no shootdown */
void cpu_frame_changed(struct cpu *cpu, uint64_t frame); /* cheap unless the frame held code */

/* How many guest instructions the host holds translations of, stale ones included. */
uint64_t cpu_translated_instructions(const struct cpu *cpu);
