#include "emu/machine/state.h"

#include "guest/kernel/mm/memory.h"

#include <stdlib.h>

/* A clock is forgotten only after this many other tasks have run, when it is long past. */
enum { REMEMBERED_TASKS = 1 << 12, TASK_WAYS = 8 };

static void set_marks(void *core, uint64_t physical_pc, uint16_t marks) {
  core_mark_block(core, physical_pc, marks);
}
static void clear_marks(void *core) { core_clear_marks(core); }

struct machine *machine_create(const struct machine_config *config, struct ram *ram,
                               const struct machine_options *options) {
  struct core_config core = config->core;
  if (!config->mmu.stlb.entries) core.translation.stlb.latency = 0;
  struct machine *machine = xcalloc(1, sizeof *machine);
  machine->config = config;
  machine->uncore = uncore_create(&core, options->timed && !machine_is_what_if(config), options->cores);
  machine->current = machine->processors = xcalloc(options->cores, sizeof *machine->processors);
  mmu_group_init(&machine->group, &config->mmu, ram, options->broken_rules);
  for (struct processor *processor = machine->processors; processor < machine->processors + options->cores;
       processor++) {
    processor->core = core_create_on(machine->uncore, &core);
    processor->block = NO_BLOCK;
    mmu_group_add(&machine->group, &processor->mmu,
                  (struct code_marks){processor->core, set_marks, clear_marks});
  }
  if (options->cores > 1) assoc_init(&machine->task_clocks, REMEMBERED_TASKS, TASK_WAYS);
  return machine;
}

void machine_destroy(struct machine *machine) {
  for (unsigned core = 0; core < machine->group.count; core++) core_destroy(machine->processors[core].core);
  uncore_destroy(machine->uncore);
  mmu_group_free(&machine->group);
  assoc_free(&machine->task_clocks);
  free(machine->processors);
  free(machine);
}

const struct machine_config *machine_config(const struct machine *machine) { return machine->config; }

void machine_watch_misses(struct machine *machine, struct miss_watcher watcher) {
  machine->watcher = watcher;
}

void machine_watch_page(struct machine *machine, uint64_t address, void (*note)(void *, const char *, pte_t),
                        void *context) {
  mmu_group_watch(&machine->group, (struct page_watch){page_of(address), note, context});
}

/* Tasks and cores */

static uint64_t *clock_of(const struct machine *machine, int task_id) {
  const struct assoc *clocks = &machine->task_clocks;
  struct assoc_entry *set = assoc_set(clocks, (unsigned)task_id);
  if (!assoc_touch(clocks, set, (unsigned)task_id)) assoc_insert(clocks, set, (unsigned)task_id, 0);
  return &set->value;
}

void machine_wake(struct machine *machine, int task_id) {
  if (machine->group.count == 1) return;
  uint64_t *clock = clock_of(machine, task_id);
  *clock = max_u64(*clock, core_now(machine->current->core));
}

void machine_enter(struct machine *machine, unsigned core, int task_id) {
  if (machine->group.count == 1) return;
  machine_wake(machine, machine->task_id); /* wherever it next runs, it goes on from here */
  machine->task_id = task_id;
  machine->position.core = core;
  machine->current = &machine->processors[core];
  core_idle_until(machine->current->core, *clock_of(machine, task_id));
}

void machine_commit(struct machine *machine) { walker_commit(&machine->current->mmu.walker); }

void machine_skip(struct machine *machine, uint64_t instructions) {
  machine->position.instructions += instructions;
  if (machine->current->instructions) machine->current->skipped += instructions;
  machine->current->block = NO_BLOCK;
  machine_settle_debts(machine, true);
}

/* The kernel's work */

void machine_switch_space(struct machine *machine, struct translation_base base) {
  mmu_group_switch(&machine->group, machine->position.core, base, machine->current->instructions);
  machine->current->block = NO_BLOCK;
}

void machine_descriptor_filled(struct machine *machine) {
  mmu_group_descriptor_filled(&machine->group, machine->position.core);
}

void machine_charge(struct machine *machine, const struct kernel_work *work) {
  const struct os_costs *costs = &machine->config->os;
  uint64_t major_faults =
      costs->major_fault_cycles == LIKE_OTHER_FAULTS ? 0 : min_u64(work->major_faults, work->page_faults);
  uint64_t shootdown_cycles =
      work->shootdowns * costs->shootdown_cycles + machine_settle_debts(machine, false);
  struct processor *processor = machine->current;
  processor->shootdown_cycles += shootdown_cycles;
  core_trap(processor->core, shootdown_cycles + (work->page_faults - major_faults) * costs->fault_cycles +
                                 major_faults * costs->major_fault_cycles +
                                 work->syscalls * costs->syscall_cycles +
                                 work->context_switches * costs->switch_cycles);
  processor->block = NO_BLOCK;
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

/* Results */

struct machine_counts machine_read_core_counts(const struct machine *machine, unsigned core) {
  const struct processor *processor = &machine->processors[core];
  return (struct machine_counts){.instructions = processor->instructions,
                                 .mmu = processor->mmu.counts,
                                 .core = core_read_counts(processor->core),
                                 .shootdown_cycles = processor->shootdown_cycles};
}

struct machine_counts machine_read_counts(const struct machine *machine) {
  struct machine_counts sum = machine_read_core_counts(machine, 0);
  for (unsigned core = 1; core < machine->group.count; core++) {
    struct machine_counts own = machine_read_core_counts(machine, core);
    uint64_t latest = max_u64(sum.core.cycles, own.core.cycles);
    for (size_t i = 0; i < sizeof sum / sizeof(uint64_t); i++) ((uint64_t *)&sum)[i] += ((uint64_t *)&own)[i];
    sum.core.cycles = latest;
  }
  return sum;
}

struct machine_position machine_position(const struct machine *machine) {
  struct machine_position position = machine->position;
  if (!machine->translating) return position;
  position.pc = machine->translating->instruction.pc;
  position.instructions += machine->translating - machine->first_step;
  return position;
}

const struct breach *machine_breach(const struct machine *machine) { return machine->breach; }
