/* The one table of a machine's settings: each key's default, limits and help. The rows are in the .def files
 * and the designs. Machine files, --set, --sweep, --print-config, the reports and docs/settings.md all come
 * from it. */
#pragma once

#include "emu/machine/config.h"
#include "emu/settings/number.h"
#include "lib/setting.h"

/* Ends with a row that has no key. Offsets are into struct machine_config. */
const struct setting *settings_table(void);

// NOLINTNEXTLINE(bugprone-macro-parentheses): `row` is a name to declare
#define FOR_EACH_SETTING(row) for (const struct setting *row = settings_table(); row->key; row++)

static inline bool setting_is_word(const struct setting *setting, union setting_value value) {
  return setting->word && value.whole == setting->word_value.whole;
}

/* presets_apply, for a name that is known to be good. */
bool settings_apply_preset(struct machine_config *config, const char *preset);

bool settings_set(struct machine_config *config, const char *key, const char *text, struct error *error);

/* Refuses settings that are each within their limits, but cannot be built. */
bool settings_check(const struct machine_config *config, struct error *error);

/* NULL for an unknown key, with an error that suggests the nearest. */
const struct setting *setting_find(const char *key, struct error *error);

bool setting_parse(const struct setting *setting, const char *text, union setting_value *value,
                   struct error *error);
union setting_value setting_read(const struct setting *setting, const struct machine_config *config);
void setting_write(const struct setting *setting, struct machine_config *config, union setting_value value);

/* A spelling that setting_parse reads back. */
struct phrase setting_format(const struct setting *setting, union setting_value value);

/* The values that it takes, for people. */
struct phrase setting_describe_values(const struct setting *setting);

/* False if the machine lacks the structure that the setting describes. */
bool setting_bears_on(const struct setting *setting, const struct machine_config *config);

/* True of a setting that gives a machine a design, unless it is 0. */
bool setting_enables_design(const struct setting *setting);
