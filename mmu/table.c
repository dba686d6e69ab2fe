#include "mmu/table.h"

#include <stdlib.h>
#include <string.h>

/* The paper's largest TLB that answers in one cycle. */
static const struct geometry one_cycle_size = {128, 4};

uint64_t table_latency_by_rule(struct geometry size, struct geometry largest, uint64_t cycles) {
  for (uint64_t work = largest.entries * largest.ways; work < size.entries * geometry_ways(size); work *= 2)
    cycles++;
  return cycles;
}

void table_init(struct table *table, const struct table_spec *spec, const struct table_config *config,
                struct traffic *traffic) {
  *table = (struct table){.spec = spec,
                          .config = config,
                          .traffic = traffic,
                          .latency = config->latency == LATENCY_BY_RULE
                                         ? table_latency_by_rule(config->size, one_cycle_size, 1)
                                         : config->latency};
  if (spec->kind == TABLE_BUILT_BY_DESIGN) return;
  tlb_init(&table->tlb, config->size, REPLACE_FIFO);
  /* A table with no entries has one row to write to, which nothing reads. */
  if (spec->kind == TABLE_OF_ROWS)
    table->rows = xcalloc(max_u64(config->size.entries, 1) * spec->row_words, sizeof *table->rows);
}

void table_free(struct table *table) {
  tlb_free(&table->tlb);
  free(table->rows);
}

void table_clear(struct table *table) {
  if (table->spec->kind == TABLE_OF_ROWS && !table->used_rows) return;
  tlb_clear(&table->tlb);
  table->used_rows = 0;
}

bool table_take(struct table *table, page_tag page, struct translation *translation) {
  if (!tlb_exists(&table->tlb)) return false;
  table->traffic->reads += table->tlb.probes;
  translation->extra_cycles += table->latency;
  struct tlb_entry entry = tlb_peek(&table->tlb, page);
  if (!entry.pte) return false;
  tlb_remove(&table->tlb, entry.tag);
  translation->entry = entry;
  translation->server = table->spec->name;
  return true;
}

void table_put(struct table *table, struct tlb_entry entry) {
  table->traffic->writes += tlb_exists(&table->tlb);
  tlb_fill(&table->tlb, entry);
}

void table_shootdown(struct table *table, const struct shootdown *shootdown) {
  assert(table->spec->kind == TABLE_OF_TRANSLATIONS);
  tlb_shootdown(&table->tlb, shootdown);
}

/* The all-ones key marks an empty way, so the top bit is dropped. A small negative number stays distinct. */
static uint64_t row_key(uint64_t key) { return key & INT64_MAX; }

const uint64_t *table_read(struct table *table, uint64_t key) {
  if (!tlb_exists(&table->tlb)) return NULL;
  const struct assoc *array = &table->tlb.array;
  const struct assoc_entry *way = assoc_touch(array, assoc_set(array, row_key(key)), row_key(key));
  table->traffic->reads++;
  return way ? table_row_at(table, way) : NULL;
}

uint64_t *table_write(struct table *table, uint64_t key) {
  size_t row_bytes = table->spec->row_words * sizeof *table->rows;
  if (!tlb_exists(&table->tlb)) return memset(table->rows, 0, row_bytes);
  const struct assoc *array = &table->tlb.array;
  struct assoc_entry *set = assoc_set(array, row_key(key));
  table->traffic->writes++;
  if (assoc_touch(array, set, row_key(key))) return table_row_at(table, set);
  struct assoc_entry victim = assoc_insert(array, set, row_key(key), 0);
  set->value = victim.key == ASSOC_EMPTY ? ++table->used_rows : victim.value;
  return memset(table_row_at(table, set), 0, row_bytes);
}
