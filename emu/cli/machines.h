/* From -m, --set and --sweep to the list of machines. In each machine, later sources win: its preset or file,
 * then --set, then the overrides in its -m, then the sweeps. */
#pragma once

#include "emu/settings/machine_list.h"

/* The arguments of a repeatable option, in order. */
struct argument_list {
  const char **items;
  size_t count;
};

struct machine_request {
  struct argument_list specs, sets, sweeps;
};

/* The machines come out checked and with distinct names. The caller frees the list, also after an error. */
bool machines_build(struct machine_list *list, const struct machine_request *request, struct error *error);

/* The file that one -m reads, or NULL. The caller frees it. */
char *machines_file_of(const char *spec);
