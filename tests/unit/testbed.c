#include "tests/unit/testbed.h"

#include "emu/settings/settings.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

enum { RAM_BYTES = 1 << 27, FIRST_FREE_FRAME = 1 << 26 };

static void apply_settings(struct machine_config *config, const char *settings) {
  char *copy = xstrdup(settings), *rest = NULL;
  struct error error;
  for (char *key = strtok_r(copy, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
    char *value = key + strcspn(key, "=");
    *value++ = '\0';
    ck_assert_msg(settings_set(config, key, value, &error), "%s", error.message);
  }
  ck_assert_msg(settings_check(config, &error), "%s", error.message);
  free(copy);
}

/* A stride of 17 frames spreads tables and data over the caches' sets. */
static uint64_t new_frame(struct testbed *bed) { return bed->next_frame += 17 * PAGE_BYTES; }

struct testbed *testbed_create(const char *preset, const char *settings, unsigned broken_rules) {
  struct testbed *bed = xcalloc(1, sizeof *bed);
  bed->config.name = xstrdup(preset);
  ck_assert(settings_apply_preset(&bed->config, preset));
  apply_settings(&bed->config, settings);
  ck_assert(ram_init(&bed->ram, RAM_BYTES, &(struct error){0}));
  bed->next_frame = FIRST_FREE_FRAME;
  for (size_t i = 0; i < COUNT_OF(bed->roots); i++) bed->roots[i] = new_frame(bed);
  bed->machine = machine_create(&bed->config, &bed->ram, true, broken_rules);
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

pte_t *testbed_descriptor(struct testbed *bed, uint64_t address) {
  uint64_t table = bed->feed.base.root;
  for (unsigned level = 0; level < TABLE_LEVELS - 1; level++) {
    pte_t *entry = ram_at(&bed->ram, page_table_slot(table, address, level));
    if (!*entry) *entry = pte_for_table(new_frame(bed));
    table = pte_frame(*entry);
  }
  pte_t *descriptor = ram_at(&bed->ram, page_table_slot(table, address, TABLE_LEVELS - 1));
  bool is_code = address < PAGE(0);
  if (!*descriptor)
    *descriptor = pte_for_page(is_code ? page_floor(address) : new_frame(bed), !is_code, is_code);
  return descriptor;
}

void testbed_execute(struct testbed *bed, uint64_t pc, const struct access *accesses, unsigned count) {
  *feed_step(&bed->feed) = (struct step){.instruction.pc = pc,
                                         .code_descriptor = *testbed_descriptor(bed, pc),
                                         .instruction.access_count = count};
  for (unsigned i = 0; i < count; i++) {
    struct access *access = &feed_accesses(&bed->feed)[i];
    *access = accesses[i];
    access->descriptor = *testbed_descriptor(bed, access->address);
  }
  feed_add(&bed->feed);
  feed_drain(&bed->feed);
  read_counts(bed);
}

enum site testbed_load(struct testbed *bed, uint64_t pc, uint64_t address) {
  struct mmu_counts before = bed->counts.mmu;
  testbed_execute(bed, pc, &(struct access){.address = address, .size = 8, .kind = ACCESS_LOAD}, 1);
  enum site site = 0;
  while (site < SITES && bed->counts.mmu.load_sites[site] == before.load_sites[site]) site++;
  return site;
}

void testbed_store(struct testbed *bed, uint64_t address) {
  testbed_execute(bed, OTHER_PC, &(struct access){.address = address, .size = 8, .kind = ACCESS_STORE}, 1);
}

static void fill_tlb_set(struct testbed *bed, uint64_t address, struct geometry tlb) {
  uint64_t stride = tlb.entries / tlb.ways * bed->config.mmu.page_size;
  for (uint64_t way = 1; way <= tlb.ways; way++) testbed_store(bed, address + way * stride);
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
  machine_switch_space(bed->machine, bed->feed.base);
  read_counts(bed);
}
