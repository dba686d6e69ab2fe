#include "emu/report/markup.h"

#include "emu/report/escape.h"

#include <stdlib.h>
#include <string.h>

void markup_open_section(FILE *out, const char *title, const char *note, bool is_narrow) {
  fprintf(out, "<section%s><h2>", is_narrow ? " class=\"half\"" : "");
  escape_html(out, title);
  fputs("</h2>\n", out);
  if (!note) return;
  fputs("<p class=\"note\">", out);
  escape_html(out, note);
  fputs("</p>\n", out);
}

void markup_term(FILE *out, const char *term, const char *meaning, const char *colour) {
  if (!meaning && !colour) return;
  fputs("<div><dt>", out);
  if (colour) fprintf(out, "<i style=\"--c: %s\"></i>", colour);
  escape_html(out, term);
  fputs("</dt> <dd>", out);
  escape_html(out, meaning ? meaning : "");
  fputs("</dd></div>\n", out);
}

void markup_machine_name(FILE *out, const struct machine_config *config) {
  char *copy = xstrdup(config->name);
  for (char *rest = copy; rest;) {
    escape_html(out, strsep(&rest, ","));
    if (rest) fputs(",<wbr>", out);
  }
  free(copy);
  if (machine_is_what_if(config)) fputs(" <span class=\"tag\">what-if</span>", out);
}

const char *markup_machine_colour(size_t machine) { return machine ? "var(--machine)" : "var(--baseline)"; }
