/* The pieces of HTML that all parts of the page share. Every text is escaped here. */
#pragma once

#include "emu/machine/config.h"

#include <stdio.h>

/* A card of the page, which "</section>" ends. The note may be NULL. */
void markup_open_section(FILE *out, const char *title, const char *note, bool is_narrow);

/* One explained term, for a <dl class="terms">. With a CSS colour, it is also a chart's key. */
void markup_term(FILE *out, const char *term, const char *meaning, const char *colour);

/* Able to wrap after its commas, and marked if it is a what-if. */
void markup_machine_name(FILE *out, const struct machine_config *config);

/* The colour of a mark that stands for a whole machine. */
const char *markup_machine_colour(size_t machine);
