#include "emu/settings/settings.h"

#include "emu/settings/words.h"
#include "lib/setting_rows.h"
#include "mmu/registry.h"

#include <stdlib.h>
#include <string.h>

#define SETTINGS_OF struct machine_config

static const struct setting built_in[] = {
#include "emu/settings/translation.def"

#include "emu/settings/core.def"

#include "emu/settings/costs.def"
};

static struct setting all[COUNT_OF(built_in) + MOST_DESIGNS * MOST_DESIGN_SETTINGS + 1];

static size_t offset_of_design(const struct registered_design *entry) {
  return offsetof(struct machine_config, mmu.designs) + entry->index * sizeof(struct design_config);
}

const struct setting *settings_table(void) {
  if (all->key) return all;
  struct setting *next = mempcpy(all, built_in, sizeof built_in);
  FOR_EACH_DESIGN (entry) {
    for (size_t i = 0; i < entry->setting_count; i++) {
      *next = entry->settings[i];
      next++->offset += offset_of_design(entry);
    }
  }
  return all;
}

/* The design that declares a setting, or NULL. */
static const struct registered_design *design_of(const struct setting *setting) {
  FOR_EACH_DESIGN (entry)
    if (setting->offset - offset_of_design(entry) < sizeof(struct design_config)) return entry;
  return NULL;
}

bool settings_set(struct machine_config *config, const char *key, const char *text, struct error *error) {
  const struct setting *setting = setting_find(key, error);
  union setting_value value;
  if (!setting || !setting_parse(setting, text, &value, error)) return false;
  setting_write(setting, config, value);
  return true;
}

const struct setting *setting_find(const char *key, struct error *error) {
  FOR_EACH_SETTING (setting)
    if (words_equal(key, setting->key)) return setting;
  /* Most of the field calls the CDTLB the DTLB, and the STLB the L2 TLB. */
  static const char *const other_names[][2] = {
      {"dtlb.", "cdtlb."}, {"l1tlb.", "cdtlb."}, {"l2tlb.", "stlb."}};
  struct phrase ours = phrase_format("%s", key);
  for (size_t i = 0; i < COUNT_OF(other_names); i++)
    if (strncasecmp(key, other_names[i][0], strlen(other_names[i][0])) == 0)
      ours = phrase_format("%s%s", other_names[i][1], key + strlen(other_names[i][0]));
  struct nearest nearest = {.typed = ours.text};
  FOR_EACH_SETTING (setting) nearest_consider(&nearest, setting->key);
  const char *meant = nearest_name(&nearest);
  if (meant) error_set(error, "unknown setting '%.80s'; did you mean '%s'?", key, meant);
  else error_set(error, "unknown setting '%.80s'; --list-settings shows them all", key);
  return NULL;
}

static enum number_unit unit_of(const struct setting *setting) {
  return setting->kind == SETTING_SIZE ? NUMBER_SIZE : NUMBER_COUNT;
}

static bool parse_value(const struct setting *setting, const char *text, union setting_value *value,
                        struct error *error) {
  static const char *const flags[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  const char *key = setting->key;
  unsigned index = 0;
  switch (setting->kind) {
  case SETTING_COUNT:
  case SETTING_SIZE:
    return number_parse(key, text,
                        (struct number_range){unit_of(setting), setting->least.whole, setting->most.whole},
                        &value->whole, error);
  case SETTING_REAL:
    return number_parse_real(key, text, setting->least.real, setting->most.real, &value->real, error);
  case SETTING_FLAG:
    if (!words_choose(key, text, flags, &index, error)) return false;
    value->whole = index % 2;
    break;
  case SETTING_CHOICE:
    if (!words_choose(key, text, setting->choices, &index, error)) return false;
    value->whole = index;
  }
  return true;
}

bool setting_parse(const struct setting *setting, const char *text, union setting_value *value,
                   struct error *error) {
  if (!*text)
    return error_set(error, "%s has no value; give %s", setting->key, setting_describe_values(setting).text);
  if (setting->word && words_equal(text, setting->word)) {
    *value = setting->word_value;
    return true;
  }
  if (parse_value(setting, text, value, error)) return true;
  return setting->word && error_set(error, "%s; or write %s", error->message, setting->word);
}

/* The host is little-endian, like the guest whose memory it reads, so a narrow member is the low bytes. */
union setting_value setting_read(const struct setting *setting, const struct machine_config *config) {
  union setting_value value = {0};
  memcpy(&value, (const char *)config + setting->offset, setting->width);
  return value;
}

void setting_write(const struct setting *setting, struct machine_config *config, union setting_value value) {
  memcpy((char *)config + setting->offset, &value, setting->width);
}

struct phrase setting_format(const struct setting *setting, union setting_value value) {
  if (setting_is_word(setting, value)) return phrase_format("%s", setting->word);
  switch (setting->kind) {
  case SETTING_FLAG: return phrase_format("%s", value.whole ? "true" : "false");
  case SETTING_CHOICE: return phrase_format("%s", setting->choices[value.whole]);
  case SETTING_REAL: return number_format_real(value.real);
  default: return number_format(value.whole, unit_of(setting));
  }
}

struct phrase setting_describe_values(const struct setting *setting) {
  if (setting->kind == SETTING_FLAG) return phrase_format("true or false");
  if (setting->kind != SETTING_CHOICE)
    return phrase_format("%s%s%s to %s", setting->word ? setting->word : "", setting->word ? " or " : "",
                         setting_format(setting, setting->least).text,
                         setting_format(setting, setting->most).text);
  char *joined = words_join(setting->choices);
  struct phrase values = phrase_format("%s", joined);
  free(joined);
  return values;
}

bool setting_bears_on(const struct setting *setting, const struct machine_config *config) {
  const struct registered_design *design = design_of(setting);
  if (design) return design_setting_bears_on(design, setting, &config->mmu);
  bool is_stlbs = strncmp(setting->key, "stlb.", strlen("stlb.")) == 0 || strstr(setting->key, ".stlb_");
  bool outlives_stlb = strcmp(setting->key, "stlb.entries") == 0 || strcmp(setting->key, "stlb.mshrs") == 0;
  return config->mmu.stlb.entries || !is_stlbs || outlives_stlb;
}

bool setting_enables_design(const struct setting *setting) {
  const struct registered_design *design = design_of(setting);
  return design && design->enabler && strcmp(design->enabler->key, setting->key) == 0;
}
