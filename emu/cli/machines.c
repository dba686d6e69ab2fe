#include "emu/cli/machines.h"

#include "emu/settings/machine_file.h"
#include "emu/settings/presets.h"
#include "emu/settings/words.h"
#include "lib/message.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One -m: the machines that it added, and what follows its preset or file. */
struct origin {
  size_t first, end;
  const char *overrides; /* or NULL */
};

static bool blame(struct error *error, const char *option, const char *argument) {
  return error_set(error, "%s %.200s: %s", option, argument, error->message);
}

/* Under the name that the list of presets spells, if it is a single one. */
static bool add_preset(struct machine_list *list, const char *name, struct error *error) {
  struct machine_config config = {0};
  for (size_t i = 0; presets_at(i); i++)
    if (words_equal(name, presets_at(i)->name)) name = presets_at(i)->name;
  return presets_apply(&config, name, error) && machine_list_add(list, &config, name, error);
}

static bool add_preset_or_file(struct machine_list *list, const char *source, struct error *error) {
  if (presets_know(source)) return add_preset(list, source, error);
  if (strpbrk(source, "/.") || access(source, F_OK) == 0) return machine_file_read(list, source, error);
  if (strchr(source, '+')) return add_preset(list, source, error) || blame(error, "-m", source);
  struct nearest nearest = {.typed = source};
  for (size_t i = 0; presets_at(i); i++) nearest_consider(&nearest, presets_at(i)->name);
  if (nearest_name(&nearest))
    return error_set(error, "-m: '%.80s' is neither a preset nor a file; did you mean '%s'?", source,
                     nearest.name);
  return error_set(error,
                   "-m: '%.80s' is neither a preset nor a file; give base, iso, pcax, another of "
                   "--list-presets, or an INI file",
                   source);
}

/* A file's own name may hold commas, so after presets comes the longest start of the spec that is a file. */
static size_t source_length(const char *spec) {
  if (presets_know(phrase_format("%.*s", (int)strcspn(spec, ","), spec).text)) return strcspn(spec, ",");
  char *start = xstrdup(spec);
  for (char *comma; access(start, F_OK) != 0 && (comma = strrchr(start, ','));) *comma = '\0';
  size_t length = strlen(start);
  free(start);
  return length;
}

char *machines_file_of(const char *spec) {
  char *source = xasprintf("%.*s", (int)source_length(spec), spec), *name = words_trim(source);
  char *file = !presets_know(name) && access(name, F_OK) == 0 ? xstrdup(name) : NULL;
  free(source);
  return file;
}

static bool add_spec(struct machine_list *list, const char *spec, struct origin *origin,
                     struct error *error) {
  size_t length = source_length(spec);
  char *source = xasprintf("%.*s", (int)length, spec);
  bool only_overrides = strchr(source, '=') && !strchr(source, '/') && access(source, F_OK) != 0;
  origin->overrides = only_overrides ? spec : spec[length] ? spec + length + 1 : NULL;
  origin->first = list->count;
  bool added = add_preset_or_file(list, only_overrides ? "base" : words_trim(source), error);
  origin->end = list->count;
  free(source);
  return added;
}

static bool parse_assignment(const char *key, const char *text, const struct setting **setting,
                             union setting_value *value, struct error *error) {
  *setting = setting_find(key, error);
  return *setting && setting_parse(*setting, text ? text : "", value, error);
}

static bool apply_overrides(struct machine_config *config, const char *overrides, struct error *error) {
  char *copy = xstrdup(overrides), *rest = copy, *name = NULL;
  bool good = true;
  while (good && rest) {
    char *text, *key = words_split_pair(strsep(&rest, ","), &text);
    const struct setting *setting;
    union setting_value value;
    if (!*key && !text) continue;
    if (text && words_equal(key, "name")) name = text;
    else if (presets_know(key))
      good = error_set(error, "give each machine its own -m, or combine designs with +");
    else if ((good = parse_assignment(key, text, &setting, &value, error)))
      machine_vary(config, setting, value);
  }
  good = good && (!name || machine_rename(config, name, error));
  free(copy);
  return good;
}

static bool bears_on_any(const struct setting *setting, const struct machine_list *list) {
  for (size_t i = 0; i < list->count; i++)
    if (setting_bears_on(setting, &list->machines[i])) return true;
  return false;
}

static struct phrase describe_missing_part(const struct setting *setting) {
  const struct preset *preset = preset_with_part(setting);
  return phrase_format("no machine has the part that %s describes%s%s", setting->key,
                       preset ? "; add -m " : "", preset ? preset->name : "");
}

/* Some settings give a machine a design, which must not happen to the baselines beside one that has it. */
static bool apply_set(struct machine_list *list, const char *assignment, struct error *error) {
  char *copy = xstrdup(assignment), *text, *key = words_split_pair(copy, &text);
  const struct setting *setting;
  union setting_value value;
  bool good = parse_assignment(key, text, &setting, &value, error);
  bool spares_baselines = good && setting_enables_design(setting) && bears_on_any(setting, list);
  for (size_t i = 0; good && i < list->count; i++)
    if (!spares_baselines || setting_bears_on(setting, &list->machines[i]))
      setting_write(setting, &list->machines[i], value);
  free(copy);
  return good || blame(error, "--set", assignment);
}

static bool add_variants(struct machine_list *swept, const struct machine_config *config,
                         const struct setting *setting, const char *values, struct error *error) {
  char *copy = xstrdup(values), *rest = copy;
  size_t first = swept->count;
  bool good = true;
  while (good && rest) {
    union setting_value value;
    good = setting_parse(setting, words_trim(strsep(&rest, ",")), &value, error);
    for (size_t i = first; good && i < swept->count; i++)
      if (setting_read(setting, &swept->machines[i]).whole == value.whole)
        good = error_set(error, "%s comes twice; list each value once", setting_format(setting, value).text);
    struct machine_config *variant = good ? machine_list_add(swept, config, config->name, error) : NULL;
    if (variant) machine_vary(variant, setting, value);
    good = variant;
  }
  free(copy);
  return good;
}

static bool sweep_setting(struct machine_list *list, const struct setting *setting, const char *values,
                          struct error *error) {
  struct machine_list swept = {0};
  bool good = true, borne = false,
       adds_design = setting_enables_design(setting) && !bears_on_any(setting, list);
  for (size_t i = 0; good && i < list->count; i++) {
    const struct machine_config *config = &list->machines[i];
    bool bears = adds_design || setting_bears_on(setting, config);
    good = bears ? add_variants(&swept, config, setting, values, error)
                 : machine_list_add(&swept, config, config->name, error) != NULL;
    borne |= bears;
  }
  machine_list_free(list);
  *list = swept;
  return good && (borne || error_set(error, "%s", describe_missing_part(setting).text));
}

/* `swept` holds the settings of the sweeps before this one, which is the `index`th. */
static bool apply_sweep(struct machine_list *list, const char *sweep, const struct setting **swept,
                        size_t index, struct error *error) {
  char *copy = xstrdup(sweep), *values = copy;
  const struct setting *setting = swept[index] = setting_find(words_trim(strsep(&values, "=")), error);
  bool good = setting && (values || error_set(error, "no values; write KEY=V1,V2,..."));
  for (size_t i = 0; good && i < index; i++)
    if (swept[i] == setting) good = error_set(error, "%s is swept twice; join the lists", setting->key);
  good = good && sweep_setting(list, setting, values, error);
  free(copy);
  return good || blame(error, "--sweep", sweep);
}

static bool build_unswept(struct machine_list *list, struct argument_list specs, struct argument_list sets,
                          struct error *error) {
  struct origin *origins = xcalloc(specs.count, sizeof *origins);
  bool good = true;
  for (size_t i = 0; good && i < specs.count; i++) good = add_spec(list, specs.items[i], &origins[i], error);
  for (size_t i = 0; good && i < sets.count; i++) good = apply_set(list, sets.items[i], error);
  for (size_t i = 0; good && i < specs.count; i++)
    for (size_t m = origins[i].first; good && origins[i].overrides && m < origins[i].end; m++)
      good = apply_overrides(&list->machines[m], origins[i].overrides, error) ||
             blame(error, "-m", specs.items[i]);
  free(origins);
  return good;
}

/* Once all is applied, since a later --set or --sweep may add the part. */
static void warn_of_idle_sets(const struct machine_list *list, struct argument_list sets) {
  for (size_t i = 0; i < sets.count; i++) {
    char *copy = xstrdup(sets.items[i]), *text;
    const struct setting *setting = setting_find(words_split_pair(copy, &text), &(struct error){0});
    if (!bears_on_any(setting, list) && !setting_enables_design(setting))
      message_print("--set %s changes nothing: %s", setting->key, describe_missing_part(setting).text);
    free(copy);
  }
}

bool machines_build(struct machine_list *list, const struct machine_request *request, struct error *error) {
  struct argument_list standard = {(const char *[]){"base", "iso", "pcax"}, 3};
  bool good = build_unswept(list, request->specs.count ? request->specs : standard, request->sets, error);
  const struct setting **swept = xcalloc(request->sweeps.count + 1, sizeof(const struct setting *));
  for (size_t i = 0; good && i < request->sweeps.count; i++)
    good = apply_sweep(list, request->sweeps.items[i], swept, i, error);
  free(swept);
  if (good) machine_list_make_names_distinct(list);
  for (size_t i = 0; good && i < list->count; i++)
    good = (machine_check_name(list->machines[i].name, error) && settings_check(&list->machines[i], error)) ||
           blame(error, "machine", list->machines[i].name);
  if (good) warn_of_idle_sets(list, request->sets);
  return good;
}
