#include "emu/machine/machine.h"

#include "core/core.h"
#include "guest/kernel/mm/memory.h"

#include <stdlib.h>
#include <string.h>

#define NO_BLOCK UINT64_MAX

static_assert((int)CODE_BLOCK_BITS == (int)BLOCK_BITS, "access-PCAT bits live in the core's cache blocks");

struct machine {
  const struct machine_config *config;
  struct core *core;
  bool has_pcax;
  uint64_t block; /* the virtual block that fetch is in */
  struct machine_position position;
  uint64_t period_ends; /* at this many instructions */
  uint64_t shootdown_cycles;
  struct miss_watcher watcher;
  struct pcax pcax;
  struct mmu mmu;
};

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

/* Tells the core which way a translation went. */
static inline void describe_route(const struct machine *machine, uint64_t address,
                                  const struct translation *translation, struct translation_route *route) {
  enum site deepest = translation->dirty_site == SITE_CDTLB ? translation->site : translation->dirty_site;
  route->page = mmu_page(&machine->mmu, address);
  route->depth = deepest == SITE_WALK   ? TRANSLATED_BY_WALK
                 : deepest == SITE_STLB ? TRANSLATED_BY_STLB
                                        : TRANSLATED_AT_ONCE;
  route->only_sets_dirty = translation->site == SITE_CDTLB && deepest != SITE_CDTLB;
  route->after_fetch = deepest >= SITE_PCAT_M ? translation->pcat_latency : 0;
  route->reference_count = 0;
  if (likely(deepest != SITE_WALK)) return;
  route->reference_count = translation->walk.reference_count;
  memcpy(route->references, translation->walk.references, sizeof route->references);
}

static void enter_block(struct machine *machine, const struct step *step) {
  uint64_t pc = step->instruction.pc, physical_pc = pte_translate(step->code_descriptor, pc);
  struct translation translation;
  struct translation_route route;
  mmu_translate(&machine->mmu, &(struct request){pc, step->code_descriptor, ACCESS_FETCH}, true,
                &translation);
  machine->mmu.counts.itlb_misses += translation.site != SITE_CDTLB;
  machine->mmu.counts.fetch_walks += translation.site == SITE_WALK;
  describe_route(machine, pc, &translation, &route);
  struct code_block block = core_enter_block(machine->core, &step->instruction, physical_pc, &route);
  if (machine->has_pcax) pcax_enter_block(&machine->pcax, physical_pc, block.marks, block.filled);
  machine->block = pc >> BLOCK_BITS;
}

static void tell_watcher(const struct machine *machine, const struct pcax_load *load, enum site site) {
  struct cdtlb_miss miss = {.pc = machine->position.pc,
                            .physical_pc = load->physical_pc,
                            .page = mmu_page(&machine->mmu, load->request.address),
                            .site = site,
                            .entry = machine->pcax.last_miss.found,
                            .entry_page = machine->pcax.last_miss.page & TAG_NUMBER};
  for (unsigned why = 0; why < PCAX_FLUSH_KINDS; why++) miss.flushes += machine->pcax.counts.flushes[why];
  machine->watcher.missed(machine->watcher.context, &miss);
}

static inline void translate_load(struct machine *machine, const struct step *step,
                                  const struct access *access, struct translation *translation) {
  struct pcax_load load = {.request = {access->address, access->descriptor, ACCESS_LOAD},
                           .physical_pc = pte_translate(step->code_descriptor, step->instruction.pc),
                           .leaves_base_page = access->leaves_base_page};
  if (machine->has_pcax) pcax_translate_load(&machine->pcax, &load, translation);
  else mmu_translate(&machine->mmu, &load.request, true, translation);
  enum site site = translation->site;
  machine->mmu.counts.load_sites[site]++;
  if (unlikely(machine->watcher.missed) && (site == SITE_STLB || site == SITE_WALK || site == SITE_PCAT_M))
    tell_watcher(machine, &load, site);
}

static inline void translate_access(struct machine *machine, const struct step *step,
                                    const struct access *access, struct memory_access *timed) {
  struct translation translation;
  if (access->kind == ACCESS_LOAD && !access->second_page) {
    translate_load(machine, step, access, &translation);
  } else {
    struct request request = {access->address, access->descriptor, access->kind};
    mmu_translate(&machine->mmu, &request, true, &translation);
    if (unlikely(translation.site != SITE_CDTLB) && !access->second_page) {
      machine->mmu.counts.store_misses++;
      machine->mmu.counts.store_walks += translation.site == SITE_WALK;
    }
  }
  /* The check has shown that the live frame is the translated one; a what-if entry has no frame of its own.
   */
  timed->physical = pte_translate(access->descriptor, access->address);
  timed->size = access->size;
  timed->reads = access->kind == ACCESS_LOAD || access->also_reads;
  timed->writes = access->kind == ACCESS_STORE;
  describe_route(machine, access->address, &translation, &timed->route);
}

void machine_consume(struct machine *machine, const struct batch *batch) {
  const struct access *access = batch->accesses;
  const struct step *end = batch->steps + batch->step_count;
  if (machine->mmu.breach.kind) return;
  for (const struct step *step = batch->steps; step < end; step++) {
    machine->position.pc = step->instruction.pc;
    if (unlikely(machine->position.instructions == machine->period_ends)) {
      pcax_end_period(&machine->pcax);
      machine->period_ends += machine->config->pcax.period;
    }
    if (step->instruction.pc >> BLOCK_BITS != machine->block) enter_block(machine, step);

    struct memory_access timed[MAX_ACCESSES];
    unsigned access_count = step->access_count;
    for (unsigned i = 0; i < access_count; i++) translate_access(machine, step, access++, &timed[i]);
    if (unlikely(machine->mmu.breach.kind)) return;
    core_execute(machine->core, &step->instruction, timed, access_count);
    machine->position.instructions++;
  }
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
