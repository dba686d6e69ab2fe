#include "emu/settings/settings.h"

#include "emu/settings/words.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ENTRIES = 1 << 20, MOST_WAYS = 4096, MOST_PICOJOULES = 1000000 };

/* A row gives the key, its member of struct machine_config, then the default, the limits and the help.
 * A choice lists its values last, in the order of its enum, and the first is the default. */
#define ROW(key_, member, kind_, help_, ...)           \
  {.key = (key_),                                      \
   .help = (help_),                                    \
   .kind = (kind_),                                    \
   .offset = offsetof(struct machine_config, member),  \
   .width = sizeof((struct machine_config){0}.member), \
   __VA_ARGS__},
#define RANGE(type, standard_, least_, most_) \
  .standard = {.type = (standard_)}, .least = {.type = (least_)}, .most = {.type = (most_)}
#define COUNT(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_COUNT, help, RANGE(whole, standard, least, most))
#define SIZE(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_SIZE, help, RANGE(whole, standard, least, most))
#define REAL(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_REAL, help, RANGE(real, standard, least, most))
#define ENERGY(key, member, help) ROW(key, member, SETTING_ENERGY, help, RANGE(real, -1, 0, MOST_PICOJOULES))
#define FLAG(key, member, standard, help) ROW(key, member, SETTING_FLAG, help, RANGE(whole, standard, 0, 1))
#define CHOICE(key, member, help, ...) \
  ROW(key, member, SETTING_CHOICE, help, .choices = (const char *const[]){__VA_ARGS__, NULL})

const struct setting settings_table[] = {
#include "emu/settings/translation.def"

#include "emu/settings/pcax.def"

#include "emu/settings/core.def"

#include "emu/settings/costs.def"
    {0}};

const char *const settings_presets[] = {"base", "iso", "pcax", NULL};

bool settings_apply_preset(struct machine_config *config, const char *preset) {
  struct machine_config fresh = {.name = config->name};
  for (const struct setting *setting = settings_table; setting->key; setting++)
    setting_write(setting, &fresh, setting->standard);
  if (words_equal(preset, "iso")) {
    fresh.mmu.cdtlb = (struct geometry){.entries = 128, .ways = 4};
    fresh.mmu.stlb = (struct geometry){.entries = 4096, .ways = 16};
  } else if (words_equal(preset, "pcax")) {
    fresh.pcax.pcat1.entries = 64;
  } else if (!words_equal(preset, "base")) {
    return false;
  }
  *config = fresh;
  return true;
}

bool settings_set(struct machine_config *config, const char *key, const char *text, struct error *error) {
  const struct setting *setting = setting_find(key, error);
  union setting_value value;
  if (!setting || !setting_parse(setting, text, &value, error)) return false;
  setting_write(setting, config, value);
  return true;
}

const struct setting *setting_find(const char *key, struct error *error) {
  for (const struct setting *setting = settings_table; setting->key; setting++)
    if (words_equal(key, setting->key)) return setting;
  struct nearest nearest = {.typed = key};
  for (const struct setting *setting = settings_table; setting->key; setting++)
    nearest_consider(&nearest, setting->key);
  const char *meant = nearest_name(&nearest);
  if (meant) error_set(error, "unknown setting '%.80s'; did you mean '%s'?", key, meant);
  else error_set(error, "unknown setting '%.80s'; --list-settings shows them all", key);
  return NULL;
}

static enum number_unit unit_of(const struct setting *setting) {
  return setting->kind == SETTING_SIZE ? NUMBER_SIZE : NUMBER_COUNT;
}

bool setting_parse(const struct setting *setting, const char *text, union setting_value *value,
                   struct error *error) {
  static const char *const flags[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  const char *key = setting->key;
  unsigned index = 0;
  if (!*text) return error_set(error, "%s has no value; give %s", key, setting_describe_values(setting).text);
  if (setting->kind == SETTING_ENERGY && words_equal(text, "auto")) {
    *value = setting->standard;
    return true;
  }
  switch (setting->kind) {
  case SETTING_COUNT:
  case SETTING_SIZE:
    return number_parse(key, text,
                        (struct number_range){unit_of(setting), setting->least.whole, setting->most.whole},
                        &value->whole, error);
  case SETTING_REAL:
  case SETTING_ENERGY:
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
  switch (setting->kind) {
  case SETTING_FLAG: return phrase_format("%s", value.whole ? "true" : "false");
  case SETTING_CHOICE: return phrase_format("%s", setting->choices[value.whole]);
  case SETTING_ENERGY: return value.real < 0 ? phrase_format("auto") : number_format_real(value.real);
  case SETTING_REAL: return number_format_real(value.real);
  default: return number_format(value.whole, unit_of(setting));
  }
}

struct phrase setting_describe_values(const struct setting *setting) {
  if (setting->kind == SETTING_FLAG) return phrase_format("true or false");
  if (setting->kind != SETTING_CHOICE)
    return phrase_format("%s%s to %s", setting->kind == SETTING_ENERGY ? "auto or " : "",
                         setting_format(setting, setting->least).text,
                         setting_format(setting, setting->most).text);
  char *all = words_join(setting->choices);
  struct phrase values = phrase_format("%s", all);
  free(all);
  return values;
}

bool setting_bears_on(const struct setting *setting, const struct machine_config *config) {
  const char *key = setting->key;
  if (!strstr(key, "pcat") && !strstr(key, "rpa.")) return true;
  if (!pcax_present(&config->pcax)) return false;
  return config->pcax.pcat2.entries || !strstr(key, "pcat2") || strcmp(key, "pcat2.entries") == 0;
}
