#include "emu/machine/state.h"

#include "guest/kernel/mm/memory.h"

#include <stdlib.h>

static void set_access_bits(void *core, uint64_t physical_pc, uint16_t bits) {
  core_mark_block(core, physical_pc, bits);
}

static void clear_access_bits(void *core) { core_clear_marks(core); }

struct machine *machine_create(const struct machine_config *config, struct ram *ram, bool timed,
                               unsigned broken_rules) {
  struct machine *machine = xcalloc(1, sizeof *machine);
  machine->config = config;
  machine->core = core_create(&config->core, timed && !machine_is_what_if(config));
  machine->has_pcax = pcax_present(&config->pcax);
  machine->block = NO_BLOCK;
  machine->period_ends = machine->has_pcax && config->pcax.period ? config->pcax.period : UINT64_MAX;
  mmu_init(&machine->mmu, &config->mmu, ram, broken_rules);
  if (machine->has_pcax)
    pcax_init(&machine->pcax, &config->pcax, &machine->mmu,
              (struct access_bit_store){machine->core, set_access_bits, clear_access_bits});
  return machine;
}

void machine_destroy(struct machine *machine) {
  if (machine->has_pcax) pcax_free(&machine->pcax);
  mmu_free(&machine->mmu);
  core_destroy(machine->core);
  free(machine);
}

const struct machine_config *machine_config(const struct machine *machine) { return machine->config; }

void machine_watch_misses(struct machine *machine, struct miss_watcher watcher) {
  machine->watcher = watcher;
}

void machine_watch_page(struct machine *machine, uint64_t address, void (*note)(void *, const char *, pte_t),
                        void *context) {
  machine->mmu.watch = (struct page_watch){address >> machine->mmu.page_bits, note, context};
}

void machine_commit(struct machine *machine) { walker_commit(&machine->mmu.walker); }

void machine_switch_space(struct machine *machine, struct translation_base base) {
  if (machine->has_pcax && machine->position.instructions) pcax_switch_space(&machine->pcax);
  machine->mmu.base = base;
  machine->block = NO_BLOCK;
}

void machine_shootdown(struct machine *machine, const struct shootdown *shootdown) {
  mmu_shootdown(&machine->mmu, shootdown);
  if (machine->has_pcax) pcax_shootdown(&machine->pcax);
  machine->block = NO_BLOCK;
}

void machine_descriptor_filled(struct machine *machine) {
  if (machine->has_pcax) pcax_descriptor_filled(&machine->pcax);
}

static void on_batch(void *machine, const struct batch *batch) { machine_consume(machine, batch); }
static void on_shootdown(void *machine, const struct shootdown *shootdown) {
  machine_shootdown(machine, shootdown);
}

static void on_switch(void *machine, const struct address_space *space) {
  machine_switch_space(machine, space_translation_base(space));
}

struct consumer machine_consumer(struct machine *machine) {
  return (struct consumer){
      .context = machine, .consume = on_batch, .switch_space = on_switch, .shootdown = on_shootdown};
}

void machine_charge(struct machine *machine, const struct kernel_work *work) {
  const struct os_costs *costs = &machine->config->os;
  uint64_t shootdown_cycles = work->shootdowns * costs->shootdown_cycles;
  machine->shootdown_cycles += shootdown_cycles;
  core_trap(machine->core, shootdown_cycles + work->page_faults * costs->fault_cycles +
                               work->syscalls * costs->syscall_cycles +
                               work->context_switches * costs->switch_cycles);
  machine->block = NO_BLOCK;
}

struct machine_counts machine_read_counts(const struct machine *machine) {
  return (struct machine_counts){.mmu = machine->mmu.counts,
                                 .pcax = machine->pcax.counts,
                                 .core = core_read_counts(machine->core),
                                 .shootdown_cycles = machine->shootdown_cycles};
}

struct machine_position machine_position(const struct machine *machine) {
  return machine->position;
}

const struct breach *machine_breach(const struct machine *machine) {
  return machine->mmu.breach.kind ? &machine->mmu.breach : NULL;
}
