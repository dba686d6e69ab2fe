/* A table of a design. From its one declaration follow its settings (KEY.entries, KEY.ways, KEY.latency and
 * energy.KEY_read and _write), its storage, its counts of reads and writes, and its energy. */
#pragma once

#include "mmu/coherence.h"
#include "mmu/energy.h"
#include "mmu/translation.h"

/* The fields that a TLB entry shares with the paper's PCAT entry: a valid bit, the VPN and the PTE. */
enum { TLB_ENTRY_BITS = 1 + 38 + 32 };

enum table_kind {
  TABLE_OF_TRANSLATIONS, /* found by page, like a TLB; when a set is full, its oldest entry goes */
  TABLE_OF_ROWS,         /* `row_words` words for each key, with LRU */
  TABLE_BUILT_BY_DESIGN,
};

struct table_spec {
  const char *key, *name;
  enum table_kind kind;
  struct geometry size; /* the default */
  uint64_t latency;     /* the default; 0 to follow table_latency_by_rule */
  unsigned entry_bits, row_words;
  bool reads_tags_first;          /* and then one way's data, which saves energy */
  struct published_energy energy; /* a size whose energy is known, if there is one */
};

struct table {
  const struct table_spec *spec;
  const struct table_config *config;
  struct traffic *traffic;
  uint16_t latency;
  struct tlb tlb; /* for rows, a value is one more than the row's index */
  uint64_t *rows;
  uint32_t used_rows;
};

/* A structure takes `cycles` up to the size of `largest`, and one more for each doubling of entries times
 * ways beyond that. */
uint64_t table_latency_by_rule(struct geometry size, struct geometry largest, uint64_t cycles);

void table_init(struct table *table, const struct table_spec *spec, const struct table_config *config,
                struct traffic *traffic);
void table_free(struct table *table);
void table_clear(struct table *table);

/* For translations. table_take is a `lookup` hook's whole work: on a hit the entry leaves the table. */
bool table_take(struct table *table, page_tag page, struct translation *translation);
void table_put(struct table *table, struct tlb_entry entry);
void table_shootdown(struct table *table, const struct shootdown *shootdown);

/* For rows. Each counts as one access. To write a key that has no row makes one, of zeros. */
const uint64_t *table_read(struct table *table, uint64_t key); /* NULL if it has none */
uint64_t *table_write(struct table *table, uint64_t key);

static inline uint64_t *table_row_at(const struct table *table, const struct assoc_entry *way) {
  return table->rows + (way->value - 1) * table->spec->row_words;
}
