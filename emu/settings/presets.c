#include "emu/settings/presets.h"

#include "emu/settings/words.h"
#include "mmu/registry.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_PRESETS = 16 + MOST_DESIGNS * DESIGN_PRESETS };

static const struct preset conventional[] = {
    {"base", "the paper's baseline: a CDTLB of 64 entries and an STLB of 1536", ""},
    {"iso", "Base-Iso: larger TLBs, with about the storage of pcax",
     "cdtlb.entries=128 stlb.entries=4096 stlb.ways=16"},
};

static const struct preset servers[] = {
#define PRESET(...) {__VA_ARGS__},
#include "emu/settings/servers.def"
#undef PRESET
    {0}};

const struct preset *presets_at(size_t index) {
  if (index < COUNT_OF(conventional)) return &conventional[index];
  index -= COUNT_OF(conventional);
  FOR_EACH_DESIGN (entry)
    for (size_t i = 0; i < DESIGN_PRESETS && entry->design->presets[i].name; i++)
      if (index-- == 0) return &entry->design->presets[i];
  return index + 1 < COUNT_OF(servers) ? &servers[index] : NULL;
}

bool preset_is_server(const struct preset *preset) {
  for (const struct preset *server = servers; server->name; server++)
    if (preset == server) return true;
  return false;
}

static const struct preset *find(const char *name, struct error *error) {
  const char *names[MOST_PRESETS + 1] = {0};
  for (size_t i = 0; i < MOST_PRESETS && presets_at(i); i++) names[i] = presets_at(i)->name;
  unsigned index;
  return words_choose("preset", name, names, &index, error) ? presets_at(index) : NULL;
}

bool presets_assign(struct machine_config *config, const char *settings, struct error *error) {
  char *copy = xstrdup(settings), *rest = NULL;
  bool good = true;
  for (char *pair = strtok_r(copy, " ", &rest); good && pair; pair = strtok_r(NULL, " ", &rest)) {
    char *value, *key = words_split_pair(pair, &value);
    good = settings_set(config, key, value ? value : "", error);
  }
  free(copy);
  return good;
}

bool presets_know(const char *name) {
  char *copy = xstrdup(name), *rest = copy;
  bool known = true;
  while (known && rest) known = find(words_trim(strsep(&rest, "+")), &(struct error){0});
  free(copy);
  return known;
}

bool presets_apply(struct machine_config *config, const char *name, struct error *error) {
  struct machine_config fresh = {.name = config->name};
  FOR_EACH_SETTING (setting) setting_write(setting, &fresh, setting->standard);
  char *copy = xstrdup(name), *rest = copy;
  bool good = true;
  while (good && rest) {
    const struct preset *preset = find(words_trim(strsep(&rest, "+")), error);
    good = preset && (presets_assign(&fresh, preset->settings, error) ||
                      error_set(error, "the preset %s: %s", preset->name, error->message));
  }
  free(copy);
  if (good) *config = fresh;
  return good;
}

bool settings_apply_preset(struct machine_config *config, const char *preset) {
  return presets_apply(config, preset, &(struct error){0});
}

const struct preset *preset_with_part(const struct setting *setting) {
  struct machine_config config = {0};
  for (size_t i = 0; presets_at(i); i++)
    if (settings_apply_preset(&config, presets_at(i)->name) && setting_bears_on(setting, &config))
      return presets_at(i);
  return NULL;
}
