/* Machine files: INI with a section for each part of a machine. Each further [machine] starts another one.
 *
 *   [machine]
 *   name = small
 *   preset = pcax
 *   [pcat2]
 *   entries = 512 */
#pragma once

#include "emu/settings/machine_list.h"

#include <stdio.h>

/* Both append the file's machines to the list. An error names the file and the line. */
bool machine_file_read(struct machine_list *list, const char *path, struct error *error);
bool machine_file_parse(struct machine_list *list, const char *path, const char *text, struct error *error);

void machine_file_print(FILE *out, const struct machine_config *machines, size_t count);
