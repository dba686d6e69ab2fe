/* The profile's part of each report. */
#pragma once

#include "emu/profile/summary.h"

#include <jansson.h>
#include <stdio.h>

json_t *profile_report_json(const struct profile_summary *summary);
void profile_report_text(FILE *out, const struct profile_summary *summary);
void profile_report_html(FILE *out, const struct profile_summary *summary);
