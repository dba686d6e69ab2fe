/* --profile: which instructions (miss_log.h) and which data (data_log.h) the machines miss on, and the
 * paper's characterisation of a program's loads (census.h). */
#pragma once

#include "emu/cli/options.h"
#include "emu/machine/machine.h"
#include "emu/profile/summary.h"

struct profile;

/* It watches the machines, one for each of the options', so it must last while they run. */
struct profile *profile_create(const struct options *options, struct machine *const *machines,
                               struct symbols *symbols);
void profile_destroy(struct profile *profile);

struct consumer profile_consumer(struct profile *profile);

/* When all batches have been consumed. The summary shares nothing with the profile. */
struct profile_summary *profile_summarise(struct profile *profile);
void profile_summary_free(struct profile_summary *summary);
