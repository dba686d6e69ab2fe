/* The rules that tie one setting to another. */
#include "emu/settings/settings.h"

#include "core/instruction.h"
#include "mmu/registry.h"

#include <inttypes.h>
#include <string.h>

/* For "stlb.ways" that is "stlb.entries", and for "l2.ways", "l2.size". NULL for any other kind of key. */
static const struct setting *capacity_beside(const struct setting *ways) {
  const char *suffix = strstr(ways->key, "ways");
  if (!suffix) return NULL;
  size_t stem = suffix - ways->key;
  FOR_EACH_SETTING (other)
    if (strncmp(other->key, ways->key, stem) == 0 &&
        (strcmp(other->key + stem, "entries") == 0 || strcmp(other->key + stem, "size") == 0))
      return other;
  return NULL;
}

static bool check_sets(const struct machine_config *config, const struct setting *capacity,
                       const struct setting *ways, struct error *error) {
  bool cache = capacity->kind == SETTING_SIZE;
  enum number_unit unit = cache ? NUMBER_SIZE : NUMBER_COUNT;
  uint64_t total = setting_read(capacity, config).whole, way_count = setting_read(ways, config).whole;
  if (way_count == FULLY_ASSOCIATIVE) return true;
  uint64_t set = way_count * (cache ? BLOCK_BYTES : 1), below = total - total % set;
  if (below == total) return true;
  return error_set(error,
                   "%s=%s is not a multiple of %s=%" PRIu64
                   "%s, so its sets cannot be built; use %s%s%s, or change the ways",
                   capacity->key, number_format(total, unit).text, ways->key, way_count,
                   cache ? " blocks of 64 bytes" : "", below ? number_format(below, unit).text : "",
                   below ? " or " : "", number_format(below + set, unit).text);
}

bool settings_check(const struct machine_config *config, struct error *error) {
  FOR_EACH_SETTING (ways) {
    const struct setting *capacity = capacity_beside(ways);
    if (capacity && setting_bears_on(ways, config) && !check_sets(config, capacity, ways, error))
      return false;
  }
  FOR_EACH_DESIGN (entry) {
    struct design_plan plan = design_plan_of(entry, &config->mmu, machine_code_blocks(config));
    const char *objection = entry->design->objection && design_is_present(entry, &config->mmu)
                                ? entry->design->objection(&plan)
                                : NULL;
    if (objection) return error_set(error, "%s", objection);
  }
  uint64_t page_size = config->mmu.page_size;
  if (!is_power_of_two(page_size) || __builtin_ctzll(page_size) % 2)
    return error_set(error, "tlb.page_size=%s is not modelled; choose 4K, 16K, 64K, 256K or 1M",
                     number_format(page_size, NUMBER_SIZE).text);
  return true;
}
