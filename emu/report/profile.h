/* The profile's part of each report. */
#pragma once

#include "emu/profile/summary.h"
#include "emu/report/sheet.h"

#include <jansson.h>

json_t *profile_report_json(const struct profile_summary *summary);

/* What a programmer can act on: problem data, loads and stores. */
void profile_print_problems(const struct medium *medium, const struct profile_summary *summary);

/* What a designer wants: what the designs served, and the paper's characterisation of the loads. */
void profile_print_character(const struct medium *medium, const struct profile_summary *summary);

/* "the variable table", for a sentence. The caller frees it. */
char *profile_data_in_words(const struct problem_data *data);

/* Whether most of the top problem loads and stores lie in a file, but have no symbol. */
bool profile_lacks_symbols(const struct profile_summary *summary);
