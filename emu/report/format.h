/* Figures as people read them. A figure that was not computed is NAN, and reads "-". */
#pragma once

#include "lib/util.h"

#include <stdio.h>

enum { SCREEN_WIDTH = 100 };

struct phrase format_grouped(uint64_t count); /* 1,234,567 */
struct phrase format_brief(double count);     /* 1.23M */
struct phrase format_bytes(uint64_t bytes);   /* 1.5 MiB */
struct phrase format_fixed(double value, int decimals);
struct phrase format_percent(double part, double whole);

/* "+1.2%". Empty when either is unknown, or the baseline is 0. */
struct phrase format_change(double value, double baseline);

/* Terminal columns of a printable UTF-8 text, at one a character. */
int format_width(const char *text);

/* Indents each line, and breaks a long one at its spaces. */
void format_print_wrapped(FILE *out, const char *lines, int indent);
