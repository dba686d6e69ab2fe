/* A machine's hot loop: it translates each instruction's fetch and accesses, and hands it to the core. */
#include "emu/machine/state.h"

#include "core/execute.h"

#include <string.h>

/* A batch may come from a core that is a microsecond away. */
enum { PREFETCH_BYTES = 2048 };

/* Telling the core which way a translation went */

static inline uint64_t page_name(page_tag tag) { return tag & ~TAG_ABSENT; }

static void describe_walk(const struct machine *machine, const struct walk *walk,
                          struct translation_route *route) {
  route->depth = TRANSLATED_BY_WALK;
  route->reference_count = walk->reference_count;
  memcpy(route->references, walk->references, sizeof walk->references);
  if (machine->config->walk_reads == WALK_READS_CHAMPSIM)
    champsim_walk_reroute(&machine->current->champsim_walk, route);
}

static inline void describe_route(const struct machine *machine, const struct translation *translation,
                                  struct translation_route *route) {
  static const uint8_t depths[SITES] = {[SITE_BESIDE_CDTLB] = TRANSLATED_BY_BUFFER,
                                        [SITE_STLB] = TRANSLATED_BY_STLB,
                                        [SITE_BESIDE_STLB] = TRANSLATED_BY_STLB};
  enum site deepest = translation->dirty_site == SITE_CDTLB ? translation->site : translation->dirty_site;
  route->page = page_name(translation->entry.tag);
  route->depth = depths[deepest];
  route->only_sets_dirty = translation->site == SITE_CDTLB && deepest != SITE_CDTLB;
  route->after_fetch = translation->after_fetch;
  route->extra_cycles = translation->extra_cycles;
  route->was_prefetched = translation->was_prefetched;
  route->reference_count = 0;
  if (deepest == SITE_WALK) describe_walk(machine, &translation->walk, route);
  route->prefetch_count = 0;
}

/* `prefetches` has room for the routes of those that the translation set off. */
static inline void describe_data_route(const struct machine *machine, const struct translation *translation,
                                       struct translation_route *route,
                                       struct translation_route *prefetches) {
  describe_route(machine, translation, route);
  route->prefetch_count = translation->prefetch_count;
  route->prefetches = prefetches;
  for (unsigned i = 0; i < translation->prefetch_count; i++) {
    const struct prefetch *prefetch = &translation->prefetches[i];
    prefetches[i] = (struct translation_route){.page = page_name(prefetch->tag), .depth = TRANSLATED_BY_STLB};
    if (prefetch->walk.reference_count) describe_walk(machine, &prefetch->walk, &prefetches[i]);
  }
}

static inline void describe_access(const struct access *access, struct memory_access *timed) {
  /* The check has shown that the live frame is the translated one; a what-if entry has no frame of its own.
   */
  timed->physical = pte_translate(access->descriptor, access->address);
  timed->size = access->size;
  timed->reads = access->kind == ACCESS_LOAD || access->also_reads;
  timed->writes = access->kind == ACCESS_STORE;
}

/* Fetch */

static OUT_OF_LINE void translate_fetch(struct machine *machine, const struct step *step) {
  struct processor *processor = machine->current;
  uint64_t pc = step->instruction.pc;
  struct request request = {pc, step->code_descriptor, ACCESS_FETCH, .pc = pc,
                            .physical_pc = pte_translate(step->code_descriptor, pc)};
  struct translation translation;
  mmu_translate(&processor->mmu, &request, &translation);
  describe_route(machine, &translation, &processor->fetch_route);
}

/* Within a page the ITLB would hit its most recent entry, which changes nothing, so it is not asked. */
static OUT_OF_LINE void enter_block(struct machine *machine, struct processor *processor,
                                    const struct step *step) {
  uint64_t pc = step->instruction.pc, physical_pc = pte_translate(step->code_descriptor, pc);
  if (page_of(pc) == page_of(processor->block << BLOCK_BITS))
    processor->fetch_route.depth = TRANSLATED_AT_ONCE;
  else translate_fetch(machine, step);
  struct code_block block =
      core_enter_block(processor->core, &step->instruction, physical_pc, &processor->fetch_route);
  mmu_enter_block(&processor->mmu, physical_pc, block.marks, block.filled);
  processor->block = pc >> BLOCK_BITS;
}

/* Loads and stores */

static inline struct request request_of(const struct step *step, const struct access *access) {
  uint64_t pc = step->instruction.pc;
  return (struct request){access->address,
                          access->descriptor,
                          access->kind,
                          access->second_page,
                          access->leaves_base_page,
                          pc,
                          pte_translate(step->code_descriptor, pc)};
}

static inline void tell_watcher(const struct machine *machine, const struct request *request,
                                const struct translation *translation) {
  if (likely(!machine->watcher.missed) || request->second_page ||
      (translation->site <= SITE_CDTLB && !translation->cdtlb_lacked_it))
    return;
  machine->watcher.missed(machine->watcher.context,
                          &(struct cdtlb_miss){request, page_name(translation->entry.tag), translation->site,
                                               &machine->current->mmu});
}

/* The whole way, for any accesses. */
static OUT_OF_LINE void execute_fully(struct machine *machine, const struct step *step,
                                      const struct access *accesses) {
  struct memory_access timed[MAX_ACCESSES];
  struct translation_route prefetches[MAX_ACCESSES][MOST_PREFETCHES];
  for (unsigned i = 0; i < step->instruction.access_count; i++) {
    struct request request = request_of(step, &accesses[i]);
    struct translation translation;
    mmu_translate(&machine->current->mmu, &request, &translation);
    tell_watcher(machine, &request, &translation);
    describe_access(&accesses[i], &timed[i]);
    describe_data_route(machine, &translation, &timed[i].route, prefetches[i]);
  }
  core_execute(machine->current->core, &step->instruction, timed, step->instruction.access_count);
}

/* The rest of the way, for one access that neither a design nor the short way has served. */
static OUT_OF_LINE void execute_miss(struct machine *machine, const struct step *step,
                                     const struct access *access) {
  struct request request = request_of(step, access);
  struct translation translation;
  struct memory_access timed;
  struct translation_route prefetches[MOST_PREFETCHES];
  translation_begin(&translation);
  mmu_translate_fully(&machine->current->mmu, &request, &translation);
  tell_watcher(machine, &request, &translation);
  describe_access(access, &timed);
  describe_data_route(machine, &translation, &timed.route, prefetches);
  core_execute(machine->current->core, &step->instruction, &timed, 1);
}

/* Whether a design has served the access. If so, it fills in the route. */
static ALWAYS_INLINE bool offer_to_designs(struct machine *machine, struct mmu *mmu, const struct step *step,
                                           const struct access *access, struct translation_route *route) {
  struct request request = request_of(step, access);
  struct translation translation;
  translation_begin(&translation);
  if (!mmu_offer_to_designs(mmu, &request, &translation)) return false;
  tell_watcher(machine, &request, &translation);
  route->page = page_name(translation.entry.tag);
  route->after_fetch = translation.after_fetch;
  return true;
}

/* A plain load or a plain store, each with its own copy of this. Most are served at once, by a design or the
 * CDTLB, and then only a few members of `hit` change. */
static ALWAYS_INLINE void execute_single(struct machine *machine, struct processor *processor,
                                         struct core *core, const struct step *step,
                                         const struct access *access, enum access_kind kind,
                                         struct memory_access *hit) {
  struct mmu *mmu = &processor->mmu;
  bool designs_see_it = kind == ACCESS_LOAD ? mmu->designs_see_loads : mmu->designs_see_stores;
  if (!designs_see_it || !offer_to_designs(machine, mmu, step, access, &hit->route)) {
    struct tlb_entry entry = mmu_try_hit(mmu, access->address, access->descriptor, kind);
    if (unlikely(!entry.pte)) {
      execute_miss(machine, step, access);
      return;
    }
    hit->route.page = page_name(entry.tag);
    hit->route.after_fetch = 0;
  }
  hit->physical = pte_translate(access->descriptor, access->address);
  hit->size = access->size;
  hit->reads = kind == ACCESS_LOAD;
  hit->writes = kind == ACCESS_STORE;
  hit->route.depth = TRANSLATED_AT_ONCE;
  core_execute_access(core, &step->instruction, hit);
}

/* Runs the steps before `end`, unless there is a breach. Returns the accesses of the steps after them. */
static const struct access *run_steps(struct machine *machine, const struct step *step,
                                      const struct step *end, const struct access *accesses) {
  struct processor *processor = machine->current;
  struct core *core = processor->core;
  struct memory_access hit = {0};
  for (; step < end; step++) {
    __builtin_prefetch((const char *)step + PREFETCH_BYTES);
    if (unlikely(step->instruction.pc >> BLOCK_BITS != processor->block)) {
      machine->translating = step;
      enter_block(machine, processor, step);
      if (unlikely(processor->mmu.breach.kind)) break;
    }
    unsigned count = step->instruction.access_count;
    if (count == 0) {
      core_execute_plain(core, &step->instruction);
      continue;
    }
    __builtin_prefetch((const char *)accesses + PREFETCH_BYTES);
    machine->translating = step;
    if (unlikely(count > 1 || accesses->also_reads)) {
      execute_fully(machine, step, accesses);
      accesses += count;
    } else if (accesses->kind == ACCESS_LOAD) {
      execute_single(machine, processor, core, step, accesses++, ACCESS_LOAD, &hit);
    } else {
      execute_single(machine, processor, core, step, accesses++, ACCESS_STORE, &hit);
    }
    if (unlikely(processor->mmu.breach.kind)) break;
  }
  return accesses;
}

/* Wakes the designs whose time has come. Returns how many instructions may run before the next's does. */
static uint64_t wake_designs(struct processor *processor) {
  uint64_t now = processor->instructions + processor->skipped, next = UINT64_MAX;
  FOR_EACH_HOOK (unit, &processor->mmu, wake) {
    if (unit->alarm && unit->alarm <= now) unit->design->wake(unit, now);
    if (unit->alarm > now) next = min_u64(next, unit->alarm - now);
  }
  return next;
}

void machine_consume(struct machine *machine, const struct batch *batch) {
  struct processor *processor = machine->current;
  const struct access *accesses = batch->accesses;
  /* Ageing sends no shootdown, so this is how fetch learns that its page has changed. */
  if (!pte_young(batch->steps->code_descriptor)) processor->block = NO_BLOCK;
  for (uint64_t done = 0, count; done < batch->step_count && !machine->breach; done += count) {
    count = min_u64(batch->step_count - done, wake_designs(processor));
    machine->first_step = batch->steps + done;
    accesses = run_steps(machine, machine->first_step, machine->first_step + count, accesses);
    processor->instructions += count;
    if (processor->mmu.breach.kind) {
      machine->breach = &processor->mmu.breach;
      machine->position = machine_position(machine);
    } else {
      machine->position.instructions += count;
    }
    machine->translating = NULL;
  }
}
