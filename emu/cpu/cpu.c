/* The only file that knows Unicorn. It relies only on what both 2.0.1 and 2.1 do. */
#include "emu/cpu/cpu.h"

#include "emu/cpu/code_ledger.h"
#include "emu/cpu/min_max.h"
#include "emu/cpu/private_space.h"
#include "emu/cpu/trapped.h"
#include "emu/cpu/watch.h"
#include "emu/decode/decode.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unicorn/unicorn.h>

#if UC_API_MAJOR == 2 && UC_API_MINOR == 0
#include "emu/cpu/no_page_locks.h"
#include "lib/message.h"
#endif

#define SYSTEM_REGISTER(OP0, OP1, CRN, CRM, OP2) \
  ((uc_arm64_cp_reg){.op0 = (OP0), .op1 = (OP1), .crn = (CRN), .crm = (CRM), .op2 = (OP2)})
#define SCTLR_EL1 SYSTEM_REGISTER(3, 0, 1, 0, 0)
#define CPACR_EL1 SYSTEM_REGISTER(3, 0, 1, 0, 2)
#define TTBR0_EL1 SYSTEM_REGISTER(3, 0, 2, 0, 0)
#define TCR_EL1 SYSTEM_REGISTER(3, 0, 2, 0, 2)
#define SPSR_EL1 SYSTEM_REGISTER(3, 0, 4, 0, 0)
#define ELR_EL1 SYSTEM_REGISTER(3, 0, 4, 0, 1)
#define MAIR_EL1 SYSTEM_REGISTER(3, 0, 10, 2, 0)
#define HCR_EL2 SYSTEM_REGISTER(3, 4, 1, 1, 0)
#define SCR_EL3 SYSTEM_REGISTER(3, 6, 1, 1, 0)
#define TLBI_VMALLE1 SYSTEM_REGISTER(1, 0, 8, 7, 0)

enum { PHYSICAL_ADDRESS_BITS = 44 }; /* of Unicorn's processor */

/* Unicorn's TLB starts with a reach of 256 KB, and grows only when it is emptied while nearly full. So it is
 * emptied this often even with no shootdown, which the guest cannot notice. */
enum { TLB_LIFETIME_MILLISECONDS = 64 };

/* What UC_HOOK_INTR is told. */
enum { TRAP_NONE, TRAP_UNDEFINED, TRAP_SVC, TRAP_PREFETCH_ABORT, TRAP_DATA_ABORT, TRAP_BREAKPOINT = 7 };

/* Our own: the first block with a watched instruction is about to run, or a narrow minimum or maximum is. */
enum { TRAP_FIRST_WATCHED = 256, TRAP_MIN_MAX };

/* X0 to X30, SP, V0 to V31, and PC, NZCV, TPIDR, FPSR and FPCR. */
enum {
  GENERAL_REGISTERS = 32,
  VECTOR_REGISTERS = 32,
  ALL_REGISTERS = GENERAL_REGISTERS + VECTOR_REGISTERS + 5
};

struct cpu {
  uc_engine *engine;
  uc_context *pristine; /* at EL0, with the exclusive monitor open */
  struct ram *ram;
  struct cpu_config config;
  struct code_ledger code;
  uint64_t root;

  /* What the engine's registers hold between runs, and Unicorn's name for each field. */
  struct registers held;
  int register_names[ALL_REGISTERS];
  void *register_fields[ALL_REGISTERS];

  bool tlb_is_stale, monitor_is_stale; /* work that waits for the next run */
  uint64_t tlb_emptied_at;             /* in the host's milliseconds */
  bool stopped;
  uint32_t trap;
  struct watch watch;
};

/* Registers */

static void list_registers(struct cpu *cpu) {
  struct registers *held = &cpu->held;
  int count = 0;
#define LIST(name, field) (cpu->register_names[count] = (name), cpu->register_fields[count++] = &(field))
  for (int i = 0; i <= 28; i++) LIST(UC_ARM64_REG_X0 + i, held->x[i]);
  LIST(UC_ARM64_REG_X29, held->x[29]);
  LIST(UC_ARM64_REG_X30, held->x[30]);
  LIST(UC_ARM64_REG_SP, held->sp);
  for (int i = 0; i < VECTOR_REGISTERS; i++) LIST(UC_ARM64_REG_Q0 + i, held->v[i]);
  LIST(UC_ARM64_REG_PC, held->pc);
  LIST(UC_ARM64_REG_NZCV, held->nzcv);
  LIST(UC_ARM64_REG_TPIDR_EL0, held->tpidr);
  LIST(UC_ARM64_REG_FPSR, held->fpsr);
  LIST(UC_ARM64_REG_FPCR, held->fpcr);
#undef LIST
  assert(count == ALL_REGISTERS);
}

static void fetch_registers(struct cpu *cpu) {
  uc_reg_read_batch(cpu->engine, cpu->register_names, cpu->register_fields, ALL_REGISTERS);
}

/* Writes only those that differ: after a system call that is X0, and after a page fault none. */
static void load_registers(struct cpu *cpu, const struct registers *wanted) {
  const struct registers *held = &cpu->held;
#define LOAD(name, field) (wanted->field != held->field ? uc_reg_write(cpu->engine, name, &wanted->field) : 0)
  for (size_t i = 0; i < COUNT_OF(held->x); i++) LOAD(cpu->register_names[i], x[i]);
  for (int i = 0; i < VECTOR_REGISTERS; i++) LOAD(UC_ARM64_REG_Q0 + i, v[i]);
  LOAD(UC_ARM64_REG_SP, sp);
  LOAD(UC_ARM64_REG_NZCV, nzcv);
  LOAD(UC_ARM64_REG_TPIDR_EL0, tpidr);
  LOAD(UC_ARM64_REG_FPSR, fpsr);
  LOAD(UC_ARM64_REG_FPCR, fpcr);
#undef LOAD
}

uint64_t cpu_read_register(struct cpu *cpu, unsigned number) {
  uint64_t value;
  void *place = &value;
  uc_reg_read_batch(cpu->engine, &cpu->register_names[number - REGISTER_X0], &place, 1);
  return value;
}

static void write_system_register(struct cpu *cpu, uc_arm64_cp_reg name, uint64_t value) {
  name.val = value;
  uc_reg_write(cpu->engine, UC_ARM64_REG_CP_REG, &name);
}

/* Unicorn's TLB has no ASIDs, and works in 1 KB pages. Invalidating by address would miss tagged pointers,
 * and the cached jumps into the last 3 KB of a page, so it is always emptied. */
static void use_tables(struct cpu *cpu, uint64_t root) {
  write_system_register(cpu, TTBR0_EL1, root);
  write_system_register(cpu, TLBI_VMALLE1, 0);
}

/* Hooks */

static pte_t descriptor_of(const struct cpu *cpu, uint64_t address) {
  return page_table_read(cpu->ram, cpu->root, address & (BIT(56) - 1));
}

/* At a PC that has been fetched from. */
static const uint32_t *code_at(const struct cpu *cpu, uint64_t pc) {
  return ram_at(cpu->ram, pte_translate(descriptor_of(cpu, pc), pc & -sizeof(uint32_t)));
}

static bool is_ready_for_store(pte_t pte) {
  return pte_permits(pte, ACCESS_STORE) && pte == pte_after(pte, ACCESS_STORE);
}

static void on_trap(uc_engine *engine, uint32_t trap, void *context) {
  ((struct cpu *)context)->trap = trap;
  uc_emu_stop(engine);
}

/* A block never leaves its page. */
static void on_translation(uc_engine *engine, uc_tb *block, uc_tb *previous, void *context) {
  (void)previous;
  struct cpu *cpu = context;
  code_ledger_add(&cpu->code, pte_frame(descriptor_of(cpu, block->pc)), block->icount);
  if (watch_note_block(&cpu->watch, block->pc, code_at(cpu, block->pc), block->icount) && !cpu->watch.is_on)
    on_trap(engine, TRAP_FIRST_WATCHED, cpu);
}

static void on_watched_instruction(uc_engine *engine, uint64_t pc, uint32_t size, void *context) {
  struct cpu *cpu = context;
  cpu->config.hook(engine, pc, size, cpu->config.context);
  if (watch_suspects(&cpu->watch, pc) && watch_wants(*code_at(cpu, pc)))
    on_trap(engine, min_max_is_narrow(*code_at(cpu, pc)) ? TRAP_MIN_MAX : TRAP_UNDEFINED, cpu);
}

/* Unicorn would clear the block with 68 slow stores. It is left to do so where it must abort or drop code. */
static bool zero_block(struct cpu *cpu, uint64_t address) {
  pte_t pte = descriptor_of(cpu, address);
  if (!is_ready_for_store(pte) || code_ledger_holds(&cpu->code, pte_frame(pte))) return false;
  memset(ram_at(cpu->ram, pte_translate(pte, address & -(uint64_t)ZERO_BLOCK_BYTES)), 0, ZERO_BLOCK_BYTES);
  return true;
}

/* 2.0 notices every store to code. 2.1 misses those through a mapping that is not executable, so there the
 * IC IVAU that must follow them drops the frame's code. */
static bool must_drop_code(const struct cpu *cpu, uint64_t address) {
  unsigned major, minor;
  uc_version(&major, &minor);
  pte_t pte = descriptor_of(cpu, address);
  return (major > 2 || minor > 0) && pte_valid(pte) && code_ledger_holds(&cpu->code, pte_frame(pte));
}

/* True if the SYS instruction is done. Cache maintenance that is not done here traps. */
static uint32_t on_system_instruction(uc_engine *engine, uc_arm64_reg source, const uc_arm64_cp_reg *name,
                                      void *context) {
  (void)engine, (void)source;
  enum { DC_ZVA = 4, IC_IVAU, DC_CVAC = 10, DC_CIVAC = 14 };
  if (name->op1 != 3 || name->crn != 7 || name->op2 != 1) return false;
  if (name->crm == DC_ZVA) return zero_block(context, name->val);
  if (name->crm == IC_IVAU) return !must_drop_code(context, name->val);
  return name->crm >= DC_CVAC && name->crm <= DC_CIVAC;
}

/* Set-up */

/* 2.0 looks each virtual address up among its regions before it translates, so a second region covers the
 * rest. That is never touched, but if its host range held the RAM's, stores to code would go unnoticed. */
static uc_err map_memory(struct cpu *cpu) {
  /* Unicorn starts a region at a multiple of this, and the second has no room to slide. No descriptor names
   * the padding. */
  const uint64_t alignment = 256 << 10;
  uint64_t size = (cpu->ram->size + alignment - 1) / alignment * alignment;
  uc_err status = uc_mem_map_ptr(cpu->engine, 0, size, UC_PROT_ALL, cpu->ram->bytes);
  if (status) return status;
  return uc_mem_map_ptr(cpu->engine, size, -(uint64_t)PAGE_BYTES - size, UC_PROT_ALL, cpu->ram->bytes + size);
}

/* Only a real ERET changes Unicorn's exception level. It lands on the empty window, which ends the run.
 * What is left off here traps: SVE, WFI, cache maintenance and the counters. With no keys enabled, PAC hints
 * do nothing. */
static uc_err enter_el0(struct cpu *cpu) {
  private_space_build(cpu->ram);
  write_system_register(cpu, SCR_EL3, BIT(0) | BIT(10)); /* NS, RW */
  write_system_register(cpu, HCR_EL2, BIT(31));          /* RW */
  write_system_register(cpu, CPACR_EL1, 3 << 20);        /* FPEN */
  write_system_register(cpu, MAIR_EL1, 0xff);            /* normal memory */
  /* T0SZ, EPD1, IPS, TBI0 */
  write_system_register(cpu, TCR_EL1, (64 - ADDRESS_BITS) | BIT(23) | UINT64_C(5) << 32 | BIT(37));
  write_system_register(cpu, TTBR0_EL1, PRIVATE_ROOT);
  /* M, C, I, DZE, UCT, nTWE */
  write_system_register(cpu, SCTLR_EL1, BIT(0) | BIT(2) | BIT(12) | BIT(14) | BIT(15) | BIT(18));
  write_system_register(cpu, ELR_EL1, PRIVATE_WINDOW);
  write_system_register(cpu, SPSR_EL1, 0);
  cpu->trap = TRAP_NONE;
  uc_err status = uc_emu_start(cpu->engine, PRIVATE_STUB, 0, 0, 0);
  return status || cpu->trap == TRAP_PREFETCH_ABORT ? status : UC_ERR_EXCEPTION;
}

static uc_err add_hook(struct cpu *cpu, int type, void *callback, void *context) {
  uc_hook handle;
  return uc_hook_add(cpu->engine, &handle, type, callback, context, 1, 0, UC_ARM64_INS_SYS);
}

static uc_err add_code_hook(struct cpu *cpu) {
  return cpu->watch.is_on ? add_hook(cpu, UC_HOOK_CODE, on_watched_instruction, cpu)
                          : add_hook(cpu, UC_HOOK_CODE, cpu->config.hook, cpu->config.context);
}

static bool open_engine(struct cpu *cpu, struct error *error) {
  code_ledger_init(&cpu->code, cpu->ram);
  uc_err status = uc_open(UC_ARCH_ARM64, UC_MODE_ARM, &cpu->engine);
  if (!status) status = uc_ctl_set_cpu_model(cpu->engine, UC_CPU_ARM64_MAX);
  /* With a list of exits, and that empty, no address ends a run. */
  if (!status) status = uc_ctl_exits_enable(cpu->engine);
  if (!status) status = map_memory(cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_INTR, on_trap, cpu);
  if (!status) status = enter_el0(cpu);
  if (!status) status = add_code_hook(cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_EDGE_GENERATED, on_translation, cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_INSN, on_system_instruction, cpu);
  if (!status) status = uc_context_alloc(cpu->engine, &cpu->pristine);
  if (!status) status = uc_context_save(cpu->engine, cpu->pristine);
  if (status) return error_set(error, "cannot start Unicorn's ARM64 processor: %s", uc_strerror(status));
  fetch_registers(cpu);
  cpu->tlb_is_stale = true;
  return true;
}

static void close_engine(struct cpu *cpu) {
  if (cpu->pristine) uc_context_free(cpu->pristine);
  if (cpu->engine) uc_close(cpu->engine);
  cpu->pristine = NULL;
  cpu->engine = NULL;
  code_ledger_free(&cpu->code);
}

struct cpu *cpu_create(struct ram *ram, const struct cpu_config *config, struct error *error) {
  if (ram->size > BIT(PHYSICAL_ADDRESS_BITS)) {
    error_set(error, "the processor addresses less than %" PRIu64 "G of memory; try a smaller --memory",
              BIT(PHYSICAL_ADDRESS_BITS) >> 30);
    return NULL;
  }
  struct cpu *cpu = xcalloc(1, sizeof *cpu);
  cpu->ram = ram;
  cpu->config = *config;
  list_registers(cpu);
  if (open_engine(cpu, error)) return cpu;
  cpu_destroy(cpu);
  return NULL;
}

void cpu_destroy(struct cpu *cpu) {
  if (!cpu) return;
  close_engine(cpu);
  free(cpu);
}

/* Running */

/* Drops every translation and gives its memory back. Unicorn's own flush would touch all of its 1 GB buffer.
 */
static void renew_engine(struct cpu *cpu) {
  struct error error;
  close_engine(cpu);
  if (open_engine(cpu, &error)) return;
  message_print("%s", error.message);
  exit(error.status);
}

static uint64_t host_milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return now.tv_sec * UINT64_C(1000) + now.tv_nsec / 1000000;
}

static void catch_up(struct cpu *cpu) {
  /* A new engine has lost the exclusive monitor, so wait for a moment when hardware loses it too. */
  if ((cpu->trap == TRAP_SVC || cpu->monitor_is_stale) && code_ledger_is_wasteful(&cpu->code))
    renew_engine(cpu);
  if (cpu->monitor_is_stale) {
    uc_context_restore(cpu->engine, cpu->pristine);
    fetch_registers(cpu);
    write_system_register(cpu, TTBR0_EL1, cpu->root);
  }
  uint64_t now = host_milliseconds();
  if (cpu->tlb_is_stale || now - cpu->tlb_emptied_at >= TLB_LIFETIME_MILLISECONDS) {
    use_tables(cpu, cpu->root);
    cpu->tlb_emptied_at = now;
  }
  cpu->monitor_is_stale = cpu->tlb_is_stale = false;
}

/* False if the access aborts. */
static bool emulate_min_max(struct cpu *cpu, struct registers *registers) {
  uint32_t word = *code_at(cpu, registers->pc);
  uint64_t address;
  if (!min_max_address(word, registers, &address)) return false;
  pte_t pte = descriptor_of(cpu, address);
  if (!is_ready_for_store(pte)) return false;
  min_max_emulate(word, registers, ram_at(cpu->ram, pte_translate(pte, address)));
  cpu_frame_changed(cpu, pte_frame(pte));
  return true;
}

/* False if the instruction is truly undefined. */
static bool emulate_trapped(struct cpu *cpu, struct registers *registers) {
  const uint32_t ic_ivau = 0xd50b7520, word = *code_at(cpu, registers->pc), source = word & 31;
  if (word - source != ic_ivau) return trapped_emulate(word, registers, &cpu->config);
  if (source != 31) cpu_frame_changed(cpu, pte_frame(descriptor_of(cpu, registers->x[source])));
  registers->pc += sizeof word;
  return true;
}

enum cpu_exit cpu_run(struct cpu *cpu, struct registers *registers) {
  assert(cpu->root);
  for (;;) {
    catch_up(cpu);
    load_registers(cpu, registers);
    cpu->trap = TRAP_NONE;
    cpu->stopped = false;
    uc_err status = uc_emu_start(cpu->engine, registers->pc, 0, 0, 0);
    fetch_registers(cpu);
    *registers = cpu->held;
    if (cpu->stopped) return CPU_STOPPED;
    /* No region can hold the very last page, and Unicorn reports that before it translates. */
    if (status == UC_ERR_READ_UNMAPPED || status == UC_ERR_WRITE_UNMAPPED) return CPU_DATA_ABORT;
    if (status == UC_ERR_FETCH_UNMAPPED) return CPU_PREFETCH_ABORT;
    switch (cpu->trap) {
    case TRAP_SVC: return CPU_SYSCALL;
    case TRAP_PREFETCH_ABORT: return CPU_PREFETCH_ABORT;
    case TRAP_DATA_ABORT: return CPU_DATA_ABORT;
    case TRAP_BREAKPOINT: return CPU_BREAKPOINT;
    case TRAP_FIRST_WATCHED:
      cpu->watch.is_on = true;
      renew_engine(cpu);
      break;
    case TRAP_MIN_MAX:
      if (!emulate_min_max(cpu, registers)) return CPU_DATA_ABORT;
      break;
    default:
      if (!emulate_trapped(cpu, registers)) return CPU_UNDEFINED;
    }
  }
}

void cpu_stop(struct cpu *cpu) {
  cpu->stopped = true;
  uc_emu_stop(cpu->engine);
}

void cpu_switch_space(struct cpu *cpu, struct translation_base base) {
  cpu->tlb_is_stale |= base.root != cpu->root;
  cpu->root = base.root;
}

void cpu_drop_exclusive_monitor(struct cpu *cpu) { cpu->monitor_is_stale = true; }

/* One flush serves all the shootdowns between two runs, whatever their address spaces. */
void cpu_shootdown(struct cpu *cpu, const struct shootdown *shootdown) {
  (void)shootdown;
  cpu->tlb_is_stale = true;
}

void cpu_forget_translations(struct cpu *cpu) { cpu->tlb_is_stale = true; }

/* Unicorn keeps code by physical address, but drops it only by a virtual one that it can fetch from. */
void cpu_frame_changed(struct cpu *cpu, uint64_t frame) {
  if (!code_ledger_holds(&cpu->code, frame)) return;
  code_ledger_drop(&cpu->code, frame);
  private_space_show(cpu->ram, frame);
  use_tables(cpu, PRIVATE_ROOT);
  uc_ctl_remove_cache(cpu->engine, (uint64_t)PRIVATE_WINDOW, (uint64_t)PRIVATE_WINDOW + PAGE_BYTES);
  cpu->tlb_is_stale = true;
}

uint64_t cpu_translated_instructions(const struct cpu *cpu) { return cpu->code.live + cpu->code.wasted; }
