#include "emu/settings/machine_list.h"

#include "lib/printable.h"

#include <stdlib.h>
#include <string.h>

static void take_name(struct machine_config *config, char *name) {
  free(config->name);
  config->name = name;
}

struct machine_config *machine_list_add(struct machine_list *list, const struct machine_config *config,
                                        const char *name, struct error *error) {
  if (list->count == MOST_MACHINES) {
    error_set(error, "more than %d machines, the limit for one run; split them over several", MOST_MACHINES);
    return NULL;
  }
  list->machines = xreallocarray(list->machines, list->count + 1, sizeof *list->machines);
  struct machine_config *added = &list->machines[list->count++];
  *added = *config;
  added->name = xstrdup(name);
  return added;
}

void machine_list_free(struct machine_list *list) {
  for (size_t i = 0; i < list->count; i++) free(list->machines[i].name);
  free(list->machines);
  *list = (struct machine_list){0};
}

static bool is_taken(const struct machine_list *list, size_t among, const char *name) {
  for (size_t i = 0; i < among; i++)
    if (strcmp(list->machines[i].name, name) == 0) return true;
  return false;
}

void machine_list_make_names_distinct(struct machine_list *list) {
  for (size_t i = 0; i < list->count; i++) {
    struct machine_config *config = &list->machines[i];
    size_t number = 1;
    for (size_t later = i + 1; later < list->count; later++) {
      struct machine_config *twin = &list->machines[later];
      if (strcmp(config->name, twin->name) != 0) continue;
      char *name = NULL;
      do {
        free(name);
        name = xasprintf("%s#%zu", config->name, ++number);
      } while (is_taken(list, list->count, name));
      take_name(twin, name);
    }
  }
}

bool machine_check_name(const char *name, struct error *error) {
  char *printable = printable_copy(name);
  bool fits = *name && strlen(printable) <= LONGEST_MACHINE_NAME && !strpbrk(name, "\r\n");
  free(printable);
  return fits || error_set(error, "a machine's name must be one line of 1 to %d bytes", LONGEST_MACHINE_NAME);
}

bool machine_rename(struct machine_config *config, const char *name, struct error *error) {
  if (!machine_check_name(name, error)) return false;
  take_name(config, xstrdup(name));
  return true;
}

void machine_vary(struct machine_config *config, const struct setting *setting, union setting_value value) {
  setting_write(setting, config, value);
  take_name(config, xasprintf("%s,%s=%s", config->name, setting->key, setting_format(setting, value).text));
}
