/* The CSV report: each machine's JSON object and the run's, flattened into one row with dotted names. */
#include "emu/report/forms.h"

#include "emu/report/escape.h"

struct row {
  FILE *out;
  bool is_heading;
  size_t fields;
};

static void print_value(FILE *out, const json_t *value) {
  if (json_is_string(value)) escape_csv(out, json_string_value(value));
  else if (!json_is_null(value)) json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
}

static void print_fields(struct row *row, const char *prefix, json_t *object) {
  const char *key;
  json_t *value;
  json_object_foreach(object, key, value) {
    if (json_is_object(value)) print_fields(row, phrase_format("%s%s.", prefix, key).text, value);
    if (json_is_object(value) || json_is_array(value)) continue;
    if (row->fields++) fputc(',', row->out);
    if (row->is_heading) fprintf(row->out, "%s%s", prefix, key);
    else print_value(row->out, value);
  }
}

static void print_row(FILE *out, bool is_heading, json_t *machine, json_t *run) {
  struct row row = {.out = out, .is_heading = is_heading};
  print_fields(&row, "", machine);
  print_fields(&row, "", run);
  fputc('\n', out);
}

void report_print_csv(FILE *out, const struct report *report) {
  json_t *run = report_run_json(report);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    json_t *machine = report_machine_json(report, i);
    if (i == 0) print_row(out, true, machine, run);
    print_row(out, false, machine, run);
    json_decref(machine);
  }
  json_decref(run);
}
