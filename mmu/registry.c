#include "mmu/registry.h"

#include "lib/message.h"
#include "lib/setting_rows.h"

#include <stdlib.h>
#include <string.h>

static struct registered_design registry[MOST_DESIGNS];
static size_t registered;

size_t registry_count(void) { return registered; }
const struct registered_design *registry_at(size_t index) { return registry + index; }

/* A mistake in a declaration, which its author must mend. */
static void require(bool holds, const struct design *design, const char *otherwise) {
  if (holds) return;
  message_print("the design '%s' %s", design->name ? design->name : "", otherwise);
  exit(STATUS_FAILED);
}

static void add_setting(struct registered_design *entry, struct setting setting, size_t offset) {
  setting.offset += offset;
  entry->settings[entry->setting_count++] = setting;
}

static void add_table(struct registered_design *entry, const struct table_spec *table) {
#define SETTINGS_OF struct table_config
  const char *key = table->key, *name = table->name;
  require(name && table->entry_bits && (table->kind != TABLE_OF_ROWS || table->row_words), entry->design,
          "has a table that lacks its name, entry_bits or row_words");
  /* clang-format off */
  const struct setting rows[TABLE_SETTINGS] = {
    COUNT(xasprintf("%s.entries", key), size.entries, table->size.entries, 0, MOST_ENTRIES, xasprintf("entries in the %s; 0 for none", name))
    WAYS(xasprintf("%s.ways", key), size.ways, table->size.ways, "its associativity")
    ROW(xasprintf("%s.latency", key), latency, SETTING_COUNT, "cycles for it to answer",
        RANGE(whole, table->latency ? table->latency : LATENCY_BY_RULE, 0, 10000),
        .word = table->latency ? NULL : "auto", .word_value = {LATENCY_BY_RULE})
    ENERGY(xasprintf("energy.%s_read", key), energy.read, xasprintf("picojoules to read the %s", name))
    ENERGY(xasprintf("energy.%s_write", key), energy.write, xasprintf("picojoules to write the %s", name))
  };
  /* clang-format on */
  size_t offset = offsetof(struct design_config, tables) + entry->table_count++ * sizeof(struct table_config);
  for (const struct setting *row = rows; row < rows + TABLE_SETTINGS; row++) {
    /* Only a table that serves translations is on an access's way. */
    if (row->offset != offsetof(struct table_config, latency) || table->kind != TABLE_OF_ROWS)
      add_setting(entry, *row, offset);
    else free((char *)row->key);
  }
  entry->counters[entry->counter_count++] = (struct counter){.field = xasprintf("accesses.%s_reads", key),
                                                             .label = xasprintf("Reads of the %s", name)};
  entry->counters[entry->counter_count++] = (struct counter){.field = xasprintf("accesses.%s_writes", key),
                                                             .label = xasprintf("Writes to the %s", name)};
}

static void describe(struct registered_design *entry, const struct design *design) {
  *entry = (struct registered_design){.design = design};
  for (size_t i = 0; i < DESIGN_TABLES && design->tables[i].key; i++) add_table(entry, &design->tables[i]);
  for (const struct setting *own = design->settings; own < design->settings + DESIGN_SETTINGS && own->key;
       own++) {
    require(own->offset + own->width <= DESIGN_SETTINGS * sizeof(uint64_t), design,
            "has too large a struct of settings; raise DESIGN_SETTINGS");
    add_setting(entry, *own, offsetof(struct design_config, own));
  }
  for (size_t i = 0; i < DESIGN_COUNTERS && design->counters[i].field; i++)
    entry->counters[entry->counter_count++] = design->counters[i];
}

/* Entries move as others are added, so their places and inner pointers are worked out afresh. */
static void number_designs(void) {
  size_t counters = 0;
  for (struct registered_design *entry = registry; entry < registry + registered; entry++) {
    const char *enabled_by = entry->design->enabled_by;
    entry->index = entry - registry;
    entry->first_counter = counters;
    counters += entry->counter_count;
    require(counters <= MOST_DESIGN_COUNTERS, entry->design,
            "has no room to count; raise MOST_DESIGN_COUNTERS");
    for (size_t i = 0; enabled_by && i < entry->setting_count; i++)
      if (strcmp(entry->settings[i].key, enabled_by) == 0) entry->enabler = &entry->settings[i];
    require(!enabled_by || entry->enabler, entry->design, "is enabled_by a setting that it does not have");
  }
}

void design_register(const struct design *design) {
  require(design->name, design, "has no name");
  require(registered < MOST_DESIGNS, design, "is one too many; raise MOST_DESIGNS");
  size_t place = registered++;
  for (; place > 0 && strcmp(registry[place - 1].design->name, design->name) > 0; place--)
    registry[place] = registry[place - 1];
  describe(&registry[place], design);
  number_designs();
}

size_t registry_counter_count(void) {
  return registered ? registry[registered - 1].first_counter + registry[registered - 1].counter_count : 0;
}

const struct counter *registry_counter(size_t index) {
  const struct registered_design *entry = registry;
  while (index >= entry->first_counter + entry->counter_count) entry++;
  return &entry->counters[index - entry->first_counter];
}

uint64_t registry_read_counter(const struct mmu_counts *counts, const char *field) {
  for (size_t i = 0; i < registry_counter_count(); i++)
    if (strcmp(registry_counter(i)->field, field) == 0) return counts->designs[i];
  return 0;
}

static bool is_enabled(const struct registered_design *entry, const struct mmu_config *config) {
  uint64_t value = 0;
  if (entry->enabler)
    memcpy(&value, (const char *)&config->designs[entry->index] + entry->enabler->offset,
           entry->enabler->width);
  return value;
}

bool mmu_config_has(const struct mmu_config *config, const struct design *design) {
  FOR_EACH_DESIGN (entry)
    if ((entry->design == design || entry->design->needs == design) && is_enabled(entry, config)) return true;
  return false;
}

bool design_is_present(const struct registered_design *entry, const struct mmu_config *config) {
  return mmu_config_has(config, entry->design);
}

bool design_setting_bears_on(const struct registered_design *entry, const struct setting *setting,
                             const struct mmu_config *config) {
  if (!design_is_present(entry, config)) return false;
  const char *key =
      setting->key + (strncmp(setting->key, "energy.", strlen("energy.")) ? 0 : strlen("energy."));
  for (size_t i = 0; i < entry->table_count; i++) {
    const char *table = entry->design->tables[i].key, *rest = key + strlen(table);
    if (strncmp(key, table, strlen(table)) == 0 && (*rest == '.' || *rest == '_'))
      return config->designs[entry->index].tables[i].size.entries || strcmp(rest, ".entries") == 0;
  }
  return true;
}

struct design_plan design_plan_of(const struct registered_design *entry, const struct mmu_config *config,
                                  uint64_t code_blocks) {
  const struct design_config *own = &config->designs[entry->index];
  return (struct design_plan){config, own->tables, own->own, code_blocks};
}

uint64_t designs_storage_bytes(const struct mmu_config *config, uint64_t code_blocks) {
  uint64_t bits = 0;
  FOR_EACH_DESIGN (entry) {
    if (!design_is_present(entry, config)) continue;
    struct design_plan plan = design_plan_of(entry, config, code_blocks);
    for (size_t i = 0; i < entry->table_count; i++)
      bits += plan.tables[i].size.entries * entry->design->tables[i].entry_bits;
    if (entry->design->more_bits) bits += entry->design->more_bits(&plan);
  }
  return (bits + 7) / 8;
}
