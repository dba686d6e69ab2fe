/* Problem data: a data log's pieces, gathered under the names that a programmer knows them by. */
#pragma once

#include "emu/profile/data_log.h"

/* Fills the summary's problem_data and data_total. */
void data_names_summarise(const struct data_log *log, struct symbols *symbols,
                          struct profile_summary *summary);
void problem_data_free(struct problem_data *data);
