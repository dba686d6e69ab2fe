/* What the text and HTML reports both say about a run in words. */
#pragma once

#include "emu/report/figures.h"

/* The program with its arguments, or the traces. The caller frees it. */
char *summary_subject(const struct options *options);

struct phrase summary_ending(const struct results *results);

/* Sentences about the run, and notes on its figures: printable text, one to a line. The caller frees them. */
char *summary_facts(const struct report *report);
char *summary_notes(const struct report *report);

/* What a machine is: its presets, and how its settings depart from them. The caller frees it. */
char *summary_machine(const struct machine_config *config);
