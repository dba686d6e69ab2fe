/* Unicorn's engine: its set-up for EL0 on real page tables, and its hooks other than the caller's. */
#include "emu/cpu/overrides/overrides.h"
#include "emu/cpu/private_space.h"

#include <stdlib.h>
#include <string.h>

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

enum { FIRST_TLB_ENTRIES = 256, MOST_TLB_ENTRIES = 1 << 17, FILLS_AN_ENTRY_TO_GROW = 8 };

static const uint64_t NO_PC = UINT64_MAX; /* no block is translated there */

static void write_system_register(struct cpu *cpu, uc_arm64_cp_reg name, uint64_t value) {
  name.val = value;
  uc_reg_write(cpu->engine, UC_ARM64_REG_CP_REG, &name);
}

/* Unicorn's TLB has no ASIDs, and to invalidate by address would miss tagged pointers. So it is always
 * emptied. */
static void empty_tlb(struct cpu *cpu) {
  write_system_register(cpu, TLBI_VMALLE1, 0);
  cpu->unguarded_frames = (struct page_filter){0};
  cpu->tlb.fills = 0;
}

/* Unicorn shrinks a TLB that is emptied with little in it, and the estimate follows. */
void engine_use_tables(struct cpu *cpu, uint64_t root) {
  if (cpu->tlb.fills < cpu->tlb.entries / 4)
    cpu->tlb.entries = max_u64(cpu->tlb.entries / 2, FIRST_TLB_ENTRIES);
  write_system_register(cpu, TTBR0_EL1, root);
  empty_tlb(cpu);
}

void engine_fit_tlb(struct cpu *cpu) {
  if (cpu->tlb.fills < FILLS_AN_ENTRY_TO_GROW * cpu->tlb.entries || cpu->tlb.entries >= MOST_TLB_ENTRIES)
    return;
  make_tlb_seem_full(cpu, cpu->tlb.entries);
  empty_tlb(cpu);
  cpu->tlb.entries *= 2;
}

void engine_open_monitor(struct cpu *cpu) {
  uc_context_restore(cpu->engine, cpu->pristine);
  write_system_register(cpu, TTBR0_EL1, cpu->space.root);
}

/* Unicorn keeps code by physical address, but drops it only by a virtual one that it can fetch from. */
void engine_drop_code(struct cpu *cpu, uint64_t frame) {
  private_space_show(cpu->ram, frame);
  engine_use_tables(cpu, PRIVATE_ROOT);
  calling_cpu = cpu;
  uc_ctl_remove_cache(cpu->engine, (uint64_t)PRIVATE_WINDOW, (uint64_t)PRIVATE_WINDOW + PAGE_BYTES);
  calling_cpu = NULL;
}

/* A hook's range decides whether new blocks call it. To delete the hook would drop the blocks that do. */
void engine_choose_kind(struct cpu *cpu, bool skipping) {
  cpu->skipping = skipping;
  cpu->inside.hooks[skipping]->last_pc = 0;
  cpu->inside.hooks[!skipping]->last_pc = NO_PC;
  jump_cache_enter(&cpu->jumps, cpu->space, skipping);
}

void engine_start(struct cpu *cpu, uint64_t pc) {
  cpu->trap = TRAP_NONE;
  calling_cpu = cpu;
  uc_err status = uc_emu_start(cpu->engine, pc, 0, 0, 0);
  calling_cpu = NULL;
  if (status == UC_ERR_FETCH_PROT) cpu->trap = TRAP_PREFETCH_ABORT; /* in the last page; see map_memory */
}

/* Hooks */

static void on_trap(uc_engine *engine, uint32_t trap, void *context) {
  ((struct cpu *)context)->trap = trap;
  uc_emu_stop(engine);
}

/* Only while skipping. */
static void on_block(uc_engine *engine, uint64_t pc, uint32_t bytes, void *context) {
  (void)engine;
  struct cpu *cpu = context;
  if (unlikely(cpu->left_to_skip < bytes / sizeof(uint32_t))) {
    cpu->inside.arm->pc = pc;
    cpu_stop(cpu);
  }
  cpu->left_to_skip -= bytes / sizeof(uint32_t);
  cpu->block_end = pc + bytes;
}

static bool is_load_exclusive(uint32_t word) { return (word & 0x3fc00000) == 0x08400000; }

/* A block never leaves its page. */
static void on_translation(uc_engine *engine, uc_tb *block, uc_tb *previous, void *context) {
  (void)engine, (void)previous;
  struct cpu *cpu = context;
  uint64_t frame = pte_frame(descriptor_of(cpu, block->pc));
  if (!code_ledger_holds(&cpu->code, frame) && page_filter_may_hold(&cpu->unguarded_frames, frame))
    empty_tlb(cpu);
  code_ledger_add(&cpu->code, frame, block->icount);
  jump_cache_entry(&cpu->jumps, block->pc)->code = NULL;
  const uint32_t *words = code_at(cpu, block->pc);
  for (unsigned i = 0; i < block->icount; i++) cpu->has_exclusives |= is_load_exclusive(words[i]);
}

/* Unicorn would clear the block with 68 slow stores. It is left to do so where it must abort or drop code. */
static bool zero_block(struct cpu *cpu, uint64_t address) {
  pte_t pte = descriptor_of(cpu, address);
  if (!pte_is_ready(pte, ACCESS_STORE) || code_ledger_holds(&cpu->code, pte_frame(pte))) return false;
  memset(ram_at(cpu->ram, pte_translate(pte, address & -(uint64_t)ZERO_BLOCK_BYTES)), 0, ZERO_BLOCK_BYTES);
  return true;
}

/* True if the SYS instruction is done. Unicorn notices every store to code, so no cache needs maintenance. */
static uint32_t on_system_instruction(uc_engine *engine, uc_arm64_reg source, const uc_arm64_cp_reg *name,
                                      void *context) {
  (void)engine, (void)source;
  enum { DC_ZVA = 4, IC_IVAU, DC_CVAC = 10, DC_CIVAC = 14 };
  if (name->op1 != 3 || name->crn != 7 || name->op2 != 1) return false;
  if (name->crm == DC_ZVA) return zero_block(context, name->val);
  return name->crm == IC_IVAU || (name->crm >= DC_CVAC && name->crm <= DC_CIVAC);
}

/* Set-up */

/* Unicorn's own pages are of 1 KB unless it is told otherwise. With 4 KB its TLB reaches further, and more
 * jumps are direct. Before 2.1.2 it doubles the size that it is told, and listens only as a 32-bit ARM; an
 * engine begins with its architecture. */
static uc_err use_guest_page_size(uc_engine *engine) {
  const bool doubles = UC_API_MINOR == 0 || UC_API_PATCH < 2;
  uc_arch *architecture = (uc_arch *)engine;
  if (*architecture != UC_ARCH_ARM64) return UC_ERR_VERSION;
  *architecture = UC_ARCH_ARM;
  uc_err status = uc_ctl_set_page_size(engine, doubles ? PAGE_BYTES / 2 : PAGE_BYTES);
  *architecture = UC_ARCH_ARM64;
  return status;
}

/* 2.0 looks each virtual address up among its regions before it translates, so two more cover the rest. They
 * are never touched, but if the second's host range held the RAM's, stores to code would go unnoticed. Only a
 * device can have the very last page, and it needs callbacks to be readable and writable. */
static uc_err map_memory(struct cpu *cpu) {
  /* Unicorn starts a region at a multiple of this, and the second has no room to slide. No descriptor names
   * the padding. */
  const uint64_t alignment = 256 << 10, last_page = -(uint64_t)PAGE_BYTES;
  uint64_t size = (cpu->ram->size + alignment - 1) / alignment * alignment;
  uc_err status = uc_mem_map_ptr(cpu->engine, 0, size, UC_PROT_ALL, cpu->ram->bytes);
  if (!status)
    status = uc_mem_map_ptr(cpu->engine, size, last_page - size, UC_PROT_ALL, cpu->ram->bytes + size);
  if (!status)
    status = uc_mmio_map(cpu->engine, last_page, PAGE_BYTES, (void *)abort, NULL, (void *)abort, NULL);
  return status;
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
  engine_start(cpu, PRIVATE_STUB);
  return cpu->trap == TRAP_PREFETCH_ABORT ? UC_ERR_OK : UC_ERR_EXCEPTION;
}

static uc_err check_insides(struct cpu *cpu) {
  size_t page_bytes = 0;
  uc_query(cpu->engine, UC_QUERY_PAGE_SIZE, &page_bytes);
  bool as_expected = page_bytes == PAGE_BYTES && cpu->inside.processor && cpu->inside.arm &&
                     cpu->inside.arm->pc == PRIVATE_WINDOW && registers_locate(cpu);
  return as_expected ? UC_ERR_OK : UC_ERR_VERSION;
}

static uc_err add_hook(struct cpu *cpu, int type, void *callback, void *context) {
  uc_hook handle;
  return uc_hook_add(cpu->engine, &handle, type, callback, context, 1, 0, UC_ARM64_INS_SYS);
}

static uc_err add_hook_of_kind(struct cpu *cpu, bool skipping, void *callback, void *context) {
  int type = skipping ? UC_HOOK_BLOCK : UC_HOOK_CODE;
  uc_err status = uc_hook_add(cpu->engine, (uc_hook *)&cpu->inside.hooks[skipping], type, callback, context,
                              NO_PC, NO_PC);
  if (status) return status;
  const struct hook_record *hook = cpu->inside.hooks[skipping];
  bool as_expected =
      hook->type == type && hook->first_pc == NO_PC && hook->last_pc == NO_PC && hook->callback == callback;
  return as_expected ? UC_ERR_OK : UC_ERR_VERSION;
}

bool engine_open(struct cpu *cpu, struct error *error) {
  const struct cpu_config *config = &cpu->config;
  code_ledger_init(&cpu->code, cpu->ram);
  uc_err status = uc_open(UC_ARCH_ARM64, UC_MODE_ARM, &cpu->engine);
  if (!status) status = use_guest_page_size(cpu->engine);
  if (!status) status = uc_ctl_set_cpu_model(cpu->engine, UC_CPU_ARM64_MAX);
  /* With a list of exits, and that empty, no address ends a run. */
  if (!status) status = uc_ctl_exits_enable(cpu->engine);
  if (!status) status = map_memory(cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_INTR, on_trap, cpu);
  if (!status) status = enter_el0(cpu);
  if (!status) status = check_insides(cpu);
  if (!status) status = add_hook_of_kind(cpu, false, config->hook, config->context);
  if (!status) status = add_hook_of_kind(cpu, true, on_block, cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_EDGE_GENERATED, on_translation, cpu);
  if (!status) status = add_hook(cpu, UC_HOOK_INSN, on_system_instruction, cpu);
  if (!status) status = uc_context_alloc(cpu->engine, &cpu->pristine);
  if (!status) status = uc_context_save(cpu->engine, cpu->pristine);
  if (status) return error_set(error, "cannot start Unicorn's ARM64 processor: %s", uc_strerror(status));
  cpu->tlb_is_stale = true;
  cpu->tlb.entries = FIRST_TLB_ENTRIES;
  return true;
}

void engine_close(struct cpu *cpu) {
  if (cpu->pristine) uc_context_free(cpu->pristine);
  if (cpu->engine) uc_close(cpu->engine);
  cpu->pristine = NULL;
  cpu->engine = NULL;
  memset(&cpu->inside, 0, sizeof cpu->inside);
  jump_cache_forget(&cpu->jumps);
  code_ledger_free(&cpu->code);
}
