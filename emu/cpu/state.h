/* What the files of this folder share. They alone know Unicorn, and work with both 2.0.1 and 2.1. */
#pragma once

#include "emu/cpu/code_ledger.h"
#include "emu/cpu/cpu.h"
#include "emu/cpu/jump_cache.h"

#include <unicorn/unicorn.h>

/* What UC_HOOK_INTR is told, and our own stop. */
enum trap {
  TRAP_NONE,
  TRAP_UNDEFINED,
  TRAP_SVC,
  TRAP_PREFETCH_ABORT,
  TRAP_DATA_ABORT,
  TRAP_BREAKPOINT = 7,
  TRAP_STOP = 256
};

enum { GENERAL_REGISTERS = 32 }; /* X0 to X30, and SP */

/* These two are the beginnings of structs of Unicorn's own. engine_open checks them. */
struct arm_state {
  uint32_t aarch32_registers[16];
  uint64_t x[GENERAL_REGISTERS], pc;
};

struct hook_record {
  int type, unused[5];
  uint64_t first_pc, last_pc; /* every PC, if they are the wrong way round */
  void *callback;
};

struct cpu {
  uint64_t left_to_skip; /* after the block that is running */
  uint64_t block_end;
  bool skipping; /* the kind of block that is run and translated */

  uc_engine *engine;
  uc_context *pristine; /* at EL0, with the exclusive monitor open */
  struct {
    struct arm_state *arm;
    char *first_vector;
    size_t vector_stride;
    struct hook_record *hooks[2]; /* by `skipping`, as is the next */
    bool is_declared[2];          /* to the code generator */
    void *processor, *generator;
    int regime; /* of translation, at EL0 */
  } inside;     /* the engine */

  struct ram *ram;
  struct cpu_config config;
  struct translation_base space;
  struct code_ledger code;
  struct page_filter unguarded_frames; /* that the TLB lets stores reach with no look for code */
  bool has_exclusives;                 /* one has been translated, so the monitor may be held */

  bool tlb_is_stale, monitor_is_stale; /* work that waits for the next run */
  struct {
    uint64_t fills;   /* since it was emptied */
    uint64_t entries; /* an estimate */
  } tlb;
  enum trap trap;
  struct jump_cache jumps;
};

static inline pte_t descriptor_of(const struct cpu *cpu, uint64_t address) {
  return page_table_read(cpu->ram, cpu->space.root, address_untagged(address));
}

/* At a PC that has been fetched from. */
static inline const uint32_t *code_at(const struct cpu *cpu, uint64_t pc) {
  return ram_at(cpu->ram, pte_translate(descriptor_of(cpu, pc), pc & -sizeof(uint32_t)));
}

/* engine.c. After a failure, engine_close is still due. */
bool engine_open(struct cpu *cpu, struct error *error);
void engine_close(struct cpu *cpu);
void engine_choose_kind(struct cpu *cpu, bool skipping);
void engine_start(struct cpu *cpu, uint64_t pc);        /* runs until it sets `trap` */
void engine_use_tables(struct cpu *cpu, uint64_t root); /* and empties the TLB */
void engine_fit_tlb(struct cpu *cpu);                   /* enlarges it, if it misses often */
void engine_open_monitor(struct cpu *cpu);              /* at the cost of the registers */
void engine_drop_code(struct cpu *cpu, uint64_t frame); /* at the cost of the tables in use */

/* registers.c */
bool registers_locate(struct cpu *cpu); /* false if the engine is not laid out as expected */
void registers_fetch(struct cpu *cpu, struct registers *registers);
void registers_load(struct cpu *cpu, struct registers *registers);
