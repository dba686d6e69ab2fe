/* A machine's hot loop: it translates each instruction's fetch and accesses, and hands it to the core. */
#include "emu/machine/state.h"

#include <string.h>

/* A batch may come from a core that is a microsecond away. */
enum { PREFETCH_BYTES = 2048 };

/* Tells the core which way a translation went. */
static inline void describe_route(struct machine *machine, uint64_t address,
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
  memcpy(route->references, translation->walk.references, sizeof translation->walk.references);
  if (machine->config->walk_reads == WALK_READS_CHAMPSIM)
    champsim_walk_reroute(&machine->champsim_walk, route);
}

static __attribute__((noinline)) void translate_fetch(struct machine *machine, const struct step *step,
                                                      struct translation_route *route) {
  struct request request = {step->instruction.pc, step->code_descriptor, ACCESS_FETCH};
  struct translation translation;
  mmu_translate(&machine->mmu, &request, true, &translation);
  machine->mmu.counts.itlb_misses += translation.site != SITE_CDTLB;
  machine->mmu.counts.fetch_walks += translation.site == SITE_WALK;
  describe_route(machine, request.address, &translation, route);
}

/* Within a page the ITLB would hit its most recent entry, which changes nothing, so it is not asked. */
static inline void enter_block(struct machine *machine, const struct step *step) {
  uint64_t pc = step->instruction.pc, physical_pc = pte_translate(step->code_descriptor, pc);
  if (page_of(pc) == page_of(machine->block << BLOCK_BITS)) {
    machine->fetch_route.depth = TRANSLATED_AT_ONCE;
    machine->fetch_route.reference_count = 0;
  } else {
    translate_fetch(machine, step, &machine->fetch_route);
  }
  struct code_block block =
      core_enter_block(machine->core, &step->instruction, physical_pc, &machine->fetch_route);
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

static inline void describe_access(const struct access *access, struct memory_access *timed) {
  /* The check has shown that the live frame is the translated one; a what-if entry has no frame of its own.
   */
  timed->physical = pte_translate(access->descriptor, access->address);
  timed->size = access->size;
  timed->reads = access->kind == ACCESS_LOAD || access->also_reads;
  timed->writes = access->kind == ACCESS_STORE;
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
  describe_access(access, timed);
  describe_route(machine, access->address, &translation, &timed->route);
}

/* The whole way, for any accesses. */
static __attribute__((noinline)) void execute_fully(struct machine *machine, const struct step *step,
                                                    const struct access *accesses) {
  struct memory_access timed[MAX_ACCESSES];
  for (unsigned i = 0; i < step->instruction.access_count; i++)
    translate_access(machine, step, &accesses[i], &timed[i]);
  core_execute(machine->core, &step->instruction, timed, step->instruction.access_count);
}

/* The short cut for most loads and stores: a CDTLB hit in which PCAX has no part. */
static inline bool hits_cdtlb(struct machine *machine, const struct access *access) {
  struct mmu *mmu = &machine->mmu;
  if (access->kind == ACCESS_STORE)
    return mmu_try_hit(mmu, &(struct request){access->address, access->descriptor, ACCESS_STORE});
  if (machine->has_pcax && !pcax_lets_pass(&machine->pcax, access->address)) return false;
  if (!mmu_try_hit(mmu, &(struct request){access->address, access->descriptor, ACCESS_LOAD})) return false;
  mmu->counts.load_sites[SITE_CDTLB]++;
  return true;
}

/* Runs the steps before `end`, unless there is a breach. Returns the accesses of the steps after them. */
static const struct access *run_steps(struct machine *machine, const struct step *step,
                                      const struct step *end, const struct access *accesses) {
  struct core *core = machine->core;
  struct memory_access hit = {.route.depth = TRANSLATED_AT_ONCE};
  for (; step < end; step++, machine->position.instructions++) {
    __builtin_prefetch((const char *)step + PREFETCH_BYTES);
    __builtin_prefetch((const char *)accesses + PREFETCH_BYTES);
    if (step->instruction.pc >> BLOCK_BITS != machine->block) {
      machine->position.pc = step->instruction.pc;
      enter_block(machine, step);
      if (unlikely(machine->mmu.breach.kind)) break;
    }
    if (step->instruction.access_count == 0) {
      core_execute(core, &step->instruction, NULL, 0);
    } else if (likely(step->instruction.access_count == 1 && hits_cdtlb(machine, accesses))) {
      hit.route.page = mmu_page(&machine->mmu, accesses->address);
      describe_access(accesses++, &hit);
      core_execute(core, &step->instruction, &hit, 1);
    } else {
      machine->position.pc = step->instruction.pc;
      execute_fully(machine, step, accesses);
      if (unlikely(machine->mmu.breach.kind)) break;
      accesses += step->instruction.access_count;
    }
  }
  return accesses;
}

void machine_consume(struct machine *machine, const struct batch *batch) {
  const struct access *accesses = batch->accesses;
  for (uint64_t done = 0, count; done < batch->step_count && !machine->mmu.breach.kind; done += count) {
    if (machine->position.instructions == machine->period_ends) {
      pcax_end_period(&machine->pcax);
      machine->period_ends += machine->config->pcax.period;
    }
    count = min_u64(batch->step_count - done, machine->period_ends - machine->position.instructions);
    accesses = run_steps(machine, batch->steps + done, batch->steps + done + count, accesses);
  }
}
