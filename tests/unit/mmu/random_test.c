/* Seeded random runs at full size, with the real kernel, against a model that has no caches at all: an array.
 * Every preset takes part, on two cores, so a new design needs no line here.
 *
 * Data really goes through the frame that the machine's translation names, and memory is short, so a stale
 * translation or a lost Dirty bit shows as a wrong value. The coherence check has no say in that verdict. */
#include "emu/settings/presets.h"
#include "guest/kernel/mm/space.h"
#include "lib/random.h"
#include "mmu/group.h"
#include "mmu/registry.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CORES = 2, SPACES = 2, PAGES = 2560, FRAMES = 4096, LOADS = 3000, LOAD_SPACING = 24, STEPS = 100000 };
enum { BLOCKS = LOADS * LOAD_SPACING / BLOCK_BYTES + 1, DATA = 0x10000000 };

struct system {
  struct machine_config config;
  struct ram ram;
  struct memory *memory;
  struct address_space *spaces[SPACES];
  struct mmu_group group;
  struct simple_core {
    struct mmu mmu;
    unsigned space;
    uint16_t marks[BLOCKS];
  } cores[CORES];
  unsigned core;
  struct random random;
  uint64_t expected[SPACES][PAGES];
};

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct system *system = context;
  mmu_group_shootdown(&system->group, system->core, shootdown);
}

static void on_filled(void *context, uint16_t asid, uint64_t address) {
  (void)asid, (void)address;
  struct system *system = context;
  mmu_group_descriptor_filled(&system->group, system->core);
}

static void on_frame_changed(void *context, uint64_t frame) { (void)context, (void)frame; }
static void set_marks(void *marks, uint64_t pc, uint16_t bits) {
  ((uint16_t *)marks)[pc >> BLOCK_BITS] |= bits;
}
static void clear_marks(void *marks) { memset(marks, 0, BLOCKS * sizeof(uint16_t)); }

static void enter(struct system *system, unsigned core, unsigned space) {
  system->cores[core].space = space;
  mmu_group_switch(&system->group, core, space_translation_base(system->spaces[space]), true);
}

static struct system *start(const char *preset, const char *settings, unsigned broken_rules,
                            struct memory_config memory) {
  struct system *system = xcalloc(1, sizeof *system);
  struct error error;
  system->random = random_stream(memory.seed, "random_test");
  ck_assert(presets_apply(&system->config, preset, &error) &&
            presets_assign(&system->config, settings, &error));
  ck_assert(ram_init(&system->ram, FRAMES * PAGE_BYTES, &error));
  mmu_group_init(&system->group, &system->config.mmu, &system->ram, broken_rules);
  for (struct simple_core *core = system->cores; core < system->cores + CORES; core++)
    mmu_group_add(&system->group, &core->mmu, (struct code_marks){core->marks, set_marks, clear_marks});
  system->memory = memory_create(&memory, &system->ram,
                                 &(struct kernel_observer){.context = system,
                                                           .shootdown = on_shootdown,
                                                           .descriptor_filled = on_filled,
                                                           .frame_changed = on_frame_changed});
  struct map_request data = {.address = DATA,
                             .length = PAGES * PAGE_BYTES,
                             .protection = PROT_READ | PROT_WRITE,
                             .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED};
  for (unsigned i = 0; i < SPACES; i++) {
    system->spaces[i] = space_create(system->memory);
    ck_assert_int_eq(space_map(system->spaces[i], &data), DATA);
  }
  for (unsigned core = 0; core < CORES; core++) enter(system, core, 0);
  return system;
}

static void stop(struct system *system) {
  for (unsigned i = 0; i < SPACES; i++) space_release(system->spaces[i]);
  ck_assert_uint_eq(memory_destroy(system->memory), 0);
  mmu_group_free(&system->group);
  ram_free(&system->ram);
  free(system);
}

/* A static load mostly keeps to a page of its own, and loads come in neighbourhoods, as in a real program.
 * Now and then one sweeps through the pages, for the prefetchers. */
static void choose_access(struct random *random, uint64_t step, uint64_t *load, uint64_t *page) {
  *load = (step / 50 + random_below(random, random_below(random, 4) ? 8 : 400)) % LOADS;
  *page = random_below(random, 8) ? *load * 16 % (PAGES - 1) : random_below(random, PAGES);
  if (step % 1000 < 100) *load = 0, *page = (step / 1000 * 100 + step % 1000) % PAGES;
}

/* Returns whether it read what the array holds. */
static bool access_memory(struct system *system, uint64_t step) {
  struct random *random = &system->random;
  struct simple_core *core = &system->cores[system->core];
  uint64_t load, page;
  choose_access(random, step, &load, &page);
  uint64_t pc = load * LOAD_SPACING, *expected = &system->expected[core->space][page];
  struct request request = {.address = DATA + page * PAGE_BYTES,
                            .kind = random_below(random, 4) ? ACCESS_LOAD : ACCESS_STORE,
                            .leaves_base_page = !random_below(random, 20),
                            .pc = pc,
                            .physical_pc = pc};
  while (!pte_permits(request.live = page_table_read(&system->ram, core->mmu.base.root, request.address),
                      request.kind))
    if (space_fault(system->spaces[core->space], request.address, request.kind) != FAULT_SERVED) ck_abort();

  struct translation translation;
  mmu_enter_block(&core->mmu, pc, core->marks[pc >> BLOCK_BITS], !random_below(random, 3));
  mmu_translate(&core->mmu, &request, &translation);
  walker_commit(&core->mmu.walker);
  uint64_t frame = pte_frame(entry_view(translation.entry, page_of(request.address)));
  if (frame != pte_frame(request.live)) return false; /* before it could spoil a table */
  uint64_t *word = ram_at(&system->ram, frame);
  if (request.kind == ACCESS_STORE) *word = *expected = step;
  return *word == *expected;
}

static void fork_over_the_other_space(struct system *system, unsigned parent) {
  space_release(system->spaces[!parent]);
  system->spaces[!parent] = space_fork(system->spaces[parent]);
  memcpy(system->expected[!parent], system->expected[parent], sizeof *system->expected);
  for (unsigned core = 0; core < CORES; core++)
    if (system->cores[core].space != parent) enter(system, core, !parent);
}

static void disturb(struct system *system, uint64_t step) {
  unsigned current = system->cores[system->core].space;
  struct address_space *space = system->spaces[current];
  uint64_t first = (step / 50 * 16) % (PAGES - 200), start = DATA + first * PAGE_BYTES,
           length = 200 * PAGE_BYTES;
  uint64_t choice = random_below(&system->random, PAGE_EVENTS + 6);
  switch ((int)choice - PAGE_EVENTS) {
  case 0:
    FOR_EACH_HOOK (unit, &system->cores[system->core].mmu, wake)
      if (unit->alarm) unit->design->wake(unit, unit->alarm);
    break;
  case 1:
    ck_assert_int_eq(space_protect(space, start, length, PROT_READ), 0);
    ck_assert_int_eq(space_protect(space, start, length, PROT_READ | PROT_WRITE), 0);
    break;
  case 2:
    ck_assert_int_eq(space_advise(space, start, length, MADV_DONTNEED), 0);
    memset(&system->expected[current][first], 0, length / PAGE_BYTES * sizeof(uint64_t));
    break;
  case 3:
    if (!random_below(&system->random, 8)) fork_over_the_other_space(system, current);
    break;
  case 4:
  case 5: enter(system, system->core, !current); break;
  default: memory_apply_to_range(system->memory, space, choice, start, start + length);
  }
}

static bool agrees_with_the_array(struct system *system) {
  for (uint64_t step = 1; step <= STEPS; step++) {
    if (!random_below(&system->random, 300)) system->core = random_below(&system->random, CORES);
    if (!random_below(&system->random, 500)) disturb(system, step);
    if (!access_memory(system, step)) return false;
  }
  return true;
}

static bool has_breach(const struct system *system) {
  return system->cores[0].mmu.breach.kind || system->cores[1].mmu.breach.kind;
}

/* A design that serves loads before the CDTLB must say so in sites of its own. */
static void check_sites_add_up(const struct mmu_counts *counts) {
  uint64_t ahead = 0;
  for (size_t i = 0; i < registry_counter_count(); i++)
    if (strncmp(registry_counter(i)->field, "load_sites.", strlen("load_sites.")) == 0)
      ahead += counts->designs[i];
  ck_assert_uint_eq(ahead, counts->load_sites[SITE_AHEAD]);
}

static const struct memory_config kernels[] = {
    {.frames = FRAMES_CONTIGUOUS},
    {.policy = MM_LINUX, .thp = THP_COLLAPSED, .thp_size = THP_2M},
    {.thp = THP_ALWAYS, .thp_size = THP_64K},
};

/* Each round has one kernel, and every third preset. */
TEST_EACH(every_preset_reads_what_was_written, 3 * COUNT_OF(kernels)) {
  for (size_t i = round % 3; presets_at(i); i += 3) {
    struct memory_config kernel = kernels[round / 3];
    kernel.seed = i;
    struct system *system = start(presets_at(i)->name, "", 0, kernel);
    ck_assert_msg(agrees_with_the_array(system) && !has_breach(system), "%s", presets_at(i)->name);
    check_sites_add_up(&system->cores[0].mmu.counts);
    stop(system);
  }
}

static const char *const variants[] = {
    "pcat.index=pc",
    "pcat.create=both",
    "pcat.couple_cdtlb=false",
    "pcat.couple_stlb=true",
    "pcat.shootdown=any",
    "pcat.context=asid",
    "pcat.context=asid pcat.filter=asid",
    "pcat.filter=asid shootdown.delivery=ipi",
    "pcat.retrain_on_hit=true",
    "pcat2.refill=miss",
    "pcat2.replacement=lru",
    "pcat2.entries=0",
    "rpa.entries=1",
    "rpa.lookup=base",
    "cdtlb.replacement=plru stlb.replacement=random",
    "cdtlb.replacement=fifo stlb.replacement=plru",
    "cdtlb.ways=full stlb.entries=0",
};

TEST_EACH(every_variant_reads_what_was_written, COUNT_OF(variants)) {
  struct system *system = start("pcax", variants[round], 0, (struct memory_config){.seed = round});
  ck_assert(agrees_with_the_array(system) && !has_breach(system));
  ck_assert_uint_gt(registry_read_counter(&system->cores[0].mmu.counts, "load_sites.pcat_m"), 0);
  ck_assert_uint_gt(memory_counts(system->memory)->swap_ins, 0);
  stop(system);
}

TEST_EACH(all_designs_at_once_read_what_was_written, COUNT_OF(kernels)) {
  char *all = xstrdup("base");
  for (size_t i = 0; presets_at(i); i++) {
    if (preset_is_server(presets_at(i)) || strcmp(presets_at(i)->name, "ideal") == 0) continue;
    char *longer = xasprintf("%s+%s", all, presets_at(i)->name);
    free(all);
    all = longer;
  }
  struct system *system = start(all, "stlb.entries=96 stlb.ways=4", 0, kernels[round]);
  ck_assert(agrees_with_the_array(system) && !has_breach(system));
  free(all);
  stop(system);
}

TEST_EACH(every_broken_rule_gives_wrong_data_and_a_breach, 6) {
  struct system *system = start("pcax", "", 1U << round, (struct memory_config){.seed = round});
  ck_assert(!agrees_with_the_array(system) && has_breach(system));
  stop(system);
}
