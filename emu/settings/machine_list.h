/* A growing list of named machines. */
#pragma once

#include "emu/settings/settings.h"

enum { MOST_MACHINES = 1024, LONGEST_MACHINE_NAME = 10000 };

struct machine_list {
  struct machine_config *machines;
  size_t count;
};

/* Appends a copy of `config` under a copy of `name`. NULL when there would be too many. */
struct machine_config *machine_list_add(struct machine_list *list, const struct machine_config *config,
                                        const char *name, struct error *error);
void machine_list_free(struct machine_list *list);

/* Gives the second machine of a name "#2" after it, and so on. */
void machine_list_make_names_distinct(struct machine_list *list);

/* Whether a name, as --print-config spells it, can be read back. */
bool machine_check_name(const char *name, struct error *error);

/* Gives a machine the name that its user chose. */
bool machine_rename(struct machine_config *config, const char *name, struct error *error);

/* Changes a setting and says so in the name, as -m would spell it: "pcax,pcat2.entries=512". */
void machine_vary(struct machine_config *config, const struct setting *setting, union setting_value value);
