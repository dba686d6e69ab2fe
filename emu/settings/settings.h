/* The one table of a machine's settings: each key's default, limits and help. The rows are in the .def files.
 * Machine files, --set, --sweep, --print-config, the reports and docs/settings.md all come from it. */
#pragma once

#include "emu/machine/config.h"
#include "emu/settings/number.h"

/* An energy is a real number, or "auto" (held as a negative one) for the paper's Table III. */
enum setting_kind { SETTING_COUNT, SETTING_SIZE, SETTING_FLAG, SETTING_CHOICE, SETTING_REAL, SETTING_ENERGY };

union setting_value {
  uint64_t whole; /* also a flag, and the index of a choice */
  double real;
};

struct setting {
  const char *key, *help;
  enum setting_kind kind;
  size_t offset, width; /* of its member of struct machine_config */
  union setting_value standard, least, most;
  const char *const *choices; /* ends with NULL */
};

/* Ends with a row that has no key. */
extern const struct setting settings_table[];
extern const char *const settings_presets[];

/* Sets all but the machine's name. False, with nothing changed, if there is no such preset. */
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
