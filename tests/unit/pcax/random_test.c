/* Seeded random runs at full size, with the real kernel, against a model that has no caches at all: an array.
 *
 * Data really goes through the frame that the machine's translation names, and memory is short, so a stale
 * translation or a lost Dirty bit shows as a wrong value. The coherence check has no say in that verdict. */
#include "emu/settings/settings.h"
#include "guest/kernel/mm/space.h"
#include "lib/random.h"
#include "pcax/pcax.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { SPACES = 2, PAGES = 2500, FRAMES = 4000, LOADS = 3000, LOAD_SPACING = 24, STEPS = 150000 };
enum { BLOCKS = LOADS * LOAD_SPACING / 64 + 1, DATA = 0x10000000 };

struct system {
  struct machine_config config;
  struct ram ram;
  struct memory *memory;
  struct address_space *spaces[SPACES];
  unsigned current;
  struct mmu mmu;
  struct pcax pcax;
  uint16_t access_bits[BLOCKS];
  struct random random;
  uint64_t expected[SPACES][PAGES];
  uint64_t sites[SITES];
};

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct system *system = context;
  mmu_shootdown(&system->mmu, shootdown);
  pcax_shootdown(&system->pcax);
}

static void on_filled(void *context, uint16_t asid, uint64_t address) {
  (void)asid, (void)address;
  pcax_descriptor_filled(&((struct system *)context)->pcax);
}

static void on_frame_changed(void *context, uint64_t frame) { (void)context, (void)frame; }

static void set_bits(void *context, uint64_t pc, uint16_t bits) {
  ((struct system *)context)->access_bits[pc >> CODE_BLOCK_BITS] |= bits;
}

static void clear_bits(void *context) {
  memset(((struct system *)context)->access_bits, 0, BLOCKS * sizeof(uint16_t));
}

static void enter(struct system *system, unsigned space) {
  pcax_switch_space(&system->pcax);
  system->current = space;
  system->mmu.base = space_translation_base(system->spaces[space]);
}

static struct system *start(const char *key, const char *value, unsigned broken_rules, uint64_t seed) {
  struct system *system = xcalloc(1, sizeof *system);
  struct error error;
  system->random = random_stream(seed, "random_test");
  ck_assert(settings_apply_preset(&system->config, "pcax") &&
            settings_set(&system->config, key, value, &error));
  ck_assert(ram_init(&system->ram, FRAMES * PAGE_BYTES, &error));
  mmu_init(&system->mmu, &system->config.mmu, &system->ram, broken_rules);
  pcax_init(&system->pcax, &system->config.pcax, &system->mmu,
            (struct access_bit_store){system, set_bits, clear_bits});
  system->memory =
      memory_create(&(struct memory_config){.seed = seed}, &system->ram,
                    &(struct kernel_observer){system, on_shootdown, on_filled, on_frame_changed});
  struct map_request data = {.address = DATA,
                             .length = PAGES * PAGE_BYTES,
                             .protection = PROT_READ | PROT_WRITE,
                             .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED};
  for (unsigned i = 0; i < SPACES; i++) {
    system->spaces[i] = space_create(system->memory);
    ck_assert_int_eq(space_map(system->spaces[i], &data), DATA);
  }
  enter(system, 0);
  return system;
}

static void stop(struct system *system) {
  for (unsigned i = 0; i < SPACES; i++) space_release(system->spaces[i]);
  ck_assert_uint_eq(memory_destroy(system->memory), 0);
  pcax_free(&system->pcax);
  mmu_free(&system->mmu);
  ram_free(&system->ram);
  free(system);
}

/* A static load mostly keeps to a page of its own, and loads come in neighbourhoods, as in a real program.
 * Returns whether it read what the array holds. */
static bool access_memory(struct system *system, uint64_t step) {
  struct random *random = &system->random;
  uint64_t load = (step / 50 + random_below(random, random_below(random, 4) ? 8 : 400)) % LOADS;
  uint64_t page = random_below(random, 8) ? load * 16 % (PAGES - 1) : random_below(random, PAGES);
  struct request request = {DATA + page * PAGE_BYTES, 0,
                            random_below(random, 4) ? ACCESS_LOAD : ACCESS_STORE};
  while (!pte_permits(request.live = page_table_read(&system->ram, system->mmu.base.root, request.address),
                      request.kind))
    if (space_fault(system->spaces[system->current], request.address, request.kind) != FAULT_SERVED)
      ck_abort();

  struct translation translation;
  uint64_t pc = load * LOAD_SPACING, *expected = &system->expected[system->current][page];
  if (request.kind == ACCESS_STORE) {
    mmu_translate(&system->mmu, &request, true, &translation);
  } else {
    pcax_enter_block(&system->pcax, pc, system->access_bits[pc >> CODE_BLOCK_BITS], !random_below(random, 3));
    pcax_translate_load(&system->pcax, &(struct pcax_load){request, pc, !random_below(random, 20)},
                        &translation);
    system->sites[translation.site]++;
  }
  walker_commit(&system->mmu.walker);
  if (pte_frame(translation.pte) != pte_frame(request.live)) return false; /* before it could spoil a table */
  uint64_t *word = ram_at(&system->ram, pte_frame(translation.pte));
  if (request.kind == ACCESS_STORE) *word = *expected = step;
  return *word == *expected;
}

static void disturb(struct system *system, uint64_t step) {
  struct address_space *space = system->spaces[system->current];
  unsigned other = !system->current;
  uint64_t first = (step / 50 * 16) % (PAGES - 200), start = DATA + first * PAGE_BYTES,
           length = 200 * PAGE_BYTES;
  uint64_t choice = random_below(&system->random, PAGE_EVENTS + 6);
  switch ((int)choice - PAGE_EVENTS) {
  case 0: pcax_end_period(&system->pcax); break;
  case 1:
    ck_assert_int_eq(space_protect(space, start, length, PROT_READ), 0);
    ck_assert_int_eq(space_protect(space, start, length, PROT_READ | PROT_WRITE), 0);
    break;
  case 2:
    ck_assert_int_eq(space_advise(space, start, length, MADV_DONTNEED), 0);
    memset(&system->expected[system->current][first], 0, length / PAGE_BYTES * sizeof(uint64_t));
    break;
  case 3:
    if (random_below(&system->random, 8)) break;
    space_release(system->spaces[other]);
    system->spaces[other] = space_fork(space);
    memcpy(system->expected[other], system->expected[system->current], sizeof system->expected[other]);
    break;
  case 4:
  case 5: enter(system, other); break;
  default: memory_apply_to_range(system->memory, space, choice, start, start + length);
  }
}

static bool agrees_with_the_array(struct system *system) {
  for (uint64_t step = 1; step <= STEPS; step++) {
    if (!random_below(&system->random, 700)) disturb(system, step);
    if (!access_memory(system, step)) return false;
  }
  return true;
}

static const char *const variants[][2] = {
    {"pcat.index", "block"},      {"pcat.index", "pc"},
    {"pcat.create", "both"},      {"pcat.couple_cdtlb", "false"},
    {"pcat.couple_stlb", "true"}, {"pcat.shootdown", "any"},
    {"pcat.context", "asid"},     {"pcat.retrain_on_hit", "true"},
    {"pcat2.refill", "miss"},     {"pcat2.replacement", "lru"},
    {"pcat2.entries", "0"},       {"rpa.entries", "1"},
    {"rpa.lookup", "base"},
};

TEST_EACH(every_variant_reads_what_was_written, COUNT_OF(variants)) {
  struct system *system = start(variants[round][0], variants[round][1], 0, round);
  ck_assert(agrees_with_the_array(system));
  ck_assert_int_eq(system->mmu.breach.kind, BREACH_NONE);
  for (enum site site = 0; site < SITES; site++) ck_assert_uint_gt(system->sites[site], 0);
  ck_assert_uint_gt(memory_counts(system->memory)->swap_ins, 0);
  if (round == 0) ck_assert_uint_gt(system->mmu.counts.dirty.stopped_at_stlb, 0);
  stop(system);
}

TEST_EACH(every_broken_rule_gives_wrong_data_and_a_breach, 5) {
  struct system *system = start("pcat.index", "block", 1U << round, round);
  ck_assert(!agrees_with_the_array(system));
  ck_assert_int_ne(system->mmu.breach.kind, BREACH_NONE);
  stop(system);
}
