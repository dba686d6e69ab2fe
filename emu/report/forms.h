/* The four forms of the report. */
#pragma once

#include "emu/report/figures.h"

#include <jansson.h>
#include <stdio.h>

void report_print_text(FILE *out, const struct report *report);
void report_print_json(FILE *out, const struct report *report);
void report_print_csv(FILE *out, const struct report *report);
void report_print_html(FILE *out, const struct report *report);

/* The parts of the JSON report that a CSV row flattens. */
json_t *report_machine_json(const struct report *report, size_t machine);
json_t *report_run_json(const struct report *report);
