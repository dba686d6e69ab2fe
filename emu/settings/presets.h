/* The machines that have a name: the paper's conventional ones, the designs' own, and real servers. */
#pragma once

#include "emu/settings/settings.h"

/* NULL after the last. */
const struct preset *presets_at(size_t index);
bool preset_is_server(const struct preset *preset);

/* A preset's name, or several joined by +, as in "pcax+victim". */
bool presets_know(const char *name);

/* Sets all but the machine's name. Of several presets, the later ones win. */
bool presets_apply(struct machine_config *config, const char *name, struct error *error);

/* Applies settings that are written as a preset's are. */
bool presets_assign(struct machine_config *config, const char *settings, struct error *error);

/* The first preset that has the part which a setting describes, or NULL. */
const struct preset *preset_with_part(const struct setting *setting);
