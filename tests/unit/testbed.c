#include "tests/unit/testbed.h"

#include "emu/settings/presets.h"
#include "mmu/registry.h"
#include "tests/unit/test.h"

#include <stdlib.h>

enum { RAM_BYTES = 1 << 27, HUGE_FRAMES = 1 << 25, FIRST_FREE_FRAME = 1 << 26 };

/* A stride of 17 frames spreads tables and data over the caches' sets. */
static uint64_t new_frame(struct testbed *bed) { return bed->next_frame += 17 * PAGE_BYTES; }

struct testbed *testbed_create(const char *preset, const char *settings, unsigned broken_rules) {
  return testbed_create_cores(preset, settings, broken_rules, 1);
}

struct testbed *testbed_create_cores(const char *preset, const char *settings, unsigned broken_rules,
                                     unsigned cores) {
  struct testbed *bed = xcalloc(1, sizeof *bed);
  bed->config.name = xstrdup(preset);
  ck_assert(settings_apply_preset(&bed->config, preset));
  struct error error;
  ck_assert_msg(presets_assign(&bed->config, settings, &error) && settings_check(&bed->config, &error), "%s",
                error.message);
  ck_assert(ram_init(&bed->ram, RAM_BYTES, &(struct error){0}));
  bed->next_frame = FIRST_FREE_FRAME;
  for (size_t i = 0; i < COUNT_OF(bed->roots); i++) bed->roots[i] = new_frame(bed);
  bed->machine =
      machine_create(&bed->config, &bed->ram, &(struct machine_options){true, broken_rules, cores});
  bed->consumer = machine_consumer(bed->machine);
  bed->feed = (struct feed){.ram = &bed->ram,
                            .modelling = true,
                            .walkers_set_bits = !machine_is_what_if(&bed->config),
                            .followed_page = UINT64_MAX,
                            .machines = &bed->machine,
                            .machine_count = 1};
  feed_open(&bed->feed, &bed->consumer, 1, 1);
  testbed_switch(bed, 0);
  return bed;
}

void testbed_destroy(struct testbed *bed) {
  feed_close(&bed->feed);
  machine_destroy(bed->machine);
  ram_free(&bed->ram);
  free(bed->config.name);
  free(bed);
}

static void read_counts(struct testbed *bed) {
  bed->counts = machine_read_counts(bed->machine);
  for (size_t i = 0; i < sizeof bed->counts / sizeof(uint64_t); i++)
    ((uint64_t *)&bed->counts)[i] -= ((uint64_t *)&bed->forgotten)[i];
}

void testbed_forget_counts(struct testbed *bed) {
  bed->forgotten = machine_read_counts(bed->machine);
  read_counts(bed);
}

uint64_t testbed_counter(const struct testbed *bed, const char *field) {
  return registry_read_counter(&bed->counts.mmu, field);
}

uint64_t testbed_loads_at(const struct testbed *bed, int site) {
  static const char *const fields[] = {"load_sites.pcat_m", "load_sites.pcat_hs", "load_sites.pcat_hd"};
  return site < SITES ? bed->counts.mmu.load_sites[site] : testbed_counter(bed, fields[site - SITES]);
}

/* Makes the tables on the way. */
static pte_t *slot_at(struct testbed *bed, uint64_t address, unsigned level) {
  uint64_t table = bed->feed.base.root;
  for (unsigned above = 0; above < level; above++) {
    pte_t *entry = ram_at(&bed->ram, page_table_slot(table, address, above));
    if (!*entry) *entry = pte_for_table(new_frame(bed));
    if (!pte_is_table(*entry)) return entry;
    table = pte_frame(*entry);
  }
  return ram_at(&bed->ram, page_table_slot(table, address, level));
}

pte_t *testbed_descriptor(struct testbed *bed, uint64_t address) {
  pte_t *descriptor = slot_at(bed, address, TABLE_LEVELS - 1);
  bool is_code = address < PAGE(0);
  if (!*descriptor)
    *descriptor = pte_for_page(is_code ? page_floor(address) : new_frame(bed), !is_code, is_code);
  return descriptor;
}

void testbed_map_block(struct testbed *bed, uint64_t address) {
  *slot_at(bed, address, BLOCK_LEVEL) =
      pte_for_page(HUGE_FRAMES + address % HUGE_FRAMES, true, false) & ~PTE_TABLE_OR_PAGE;
}

void testbed_map_row(struct testbed *bed, uint64_t address, unsigned pages, pte_t bits) {
  for (uint64_t at = address; at < address + (uint64_t)pages * PAGE_BYTES; at += PAGE_BYTES)
    *testbed_descriptor(bed, at) = pte_for_page(HUGE_FRAMES + at % HUGE_FRAMES, true, false) | bits;
}

void testbed_execute(struct testbed *bed, uint64_t pc, const struct access *accesses, unsigned count) {
  *feed_step(&bed->feed) = (struct step){.instruction.pc = pc,
                                         .code_descriptor = *testbed_descriptor(bed, pc),
                                         .instruction.access_count = count};
  for (unsigned i = 0; i < count; i++) {
    struct access *access = &feed_accesses(&bed->feed)[i];
    *access = accesses[i];
    testbed_descriptor(bed, access->address);
    access->descriptor = feed_descriptor(&bed->feed, access->address);
  }
  feed_add(&bed->feed);
  feed_drain(&bed->feed);
  read_counts(bed);
}

int testbed_load(struct testbed *bed, uint64_t pc, uint64_t address) {
  struct testbed before = *bed;
  testbed_execute(bed, pc, &(struct access){.address = address, .size = 8, .kind = ACCESS_LOAD}, 1);
  int site = SITE_PCAT_HD;
  while (site >= 0 && testbed_loads_at(bed, site) == testbed_loads_at(&before, site)) site--;
  return site;
}

void testbed_store(struct testbed *bed, uint64_t address) {
  testbed_execute(bed, OTHER_PC, &(struct access){.address = address, .size = 8, .kind = ACCESS_STORE}, 1);
}

static void fill_tlb_set(struct testbed *bed, uint64_t address, struct geometry tlb) {
  uint64_t stride = tlb.entries / geometry_ways(tlb) * bed->config.mmu.page_size;
  for (uint64_t way = 1; way <= geometry_ways(tlb); way++) testbed_store(bed, address + way * stride);
}

void testbed_evict_from_cdtlb(struct testbed *bed, uint64_t address) {
  fill_tlb_set(bed, address, bed->config.mmu.cdtlb);
}
void testbed_evict_from_stlb(struct testbed *bed, uint64_t address) {
  fill_tlb_set(bed, address, bed->config.mmu.stlb);
}

static void fill_cache_set(struct testbed *bed, uint64_t pc, const struct cache_config *cache) {
  for (uint64_t way = 1; way <= cache->ways; way++)
    testbed_execute(bed, pc + way * (cache->size / cache->ways), NULL, 0);
}

void testbed_evict_from_l1i(struct testbed *bed, uint64_t pc) {
  fill_cache_set(bed, pc, &bed->config.core.l1i);
}
void testbed_evict_from_l2(struct testbed *bed, uint64_t pc) {
  fill_cache_set(bed, pc, &bed->config.core.l2);
}

void testbed_shootdown(struct testbed *bed, uint64_t address, enum shootdown_scope scope) {
  machine_shootdown(bed->machine, &(struct shootdown){.scope = scope,
                                                      .asid = bed->feed.base.asid,
                                                      .address = address,
                                                      .bytes = PAGE_BYTES});
  read_counts(bed);
}

void testbed_free_tables(struct testbed *bed, uint64_t address) {
  machine_shootdown(bed->machine, &(struct shootdown){.asid = bed->feed.base.asid,
                                                      .address = address,
                                                      .bytes = PAGE_BYTES,
                                                      .frees_tables = true});
  read_counts(bed);
}

void testbed_switch(struct testbed *bed, unsigned space) {
  bed->feed.base = (struct translation_base){bed->roots[space], space + 1};
  bed->core_spaces[machine_position(bed->machine).core] = space + 1;
  machine_switch_space(bed->machine, bed->feed.base);
  read_counts(bed);
}

void testbed_enter_core(struct testbed *bed, unsigned core, unsigned space) {
  machine_enter(bed->machine, core, (int)core + 1);
  bed->feed.base = (struct translation_base){bed->roots[space], space + 1};
  if (bed->core_spaces[core] != space + 1) testbed_switch(bed, space);
}
