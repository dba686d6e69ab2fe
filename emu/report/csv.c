/* The CSV report: each machine's JSON object and the run's, flattened into one row with dotted names. */
#include "emu/report/forms.h"

#include "emu/report/escape.h"

static const char *const first_columns[] = {
#include "emu/report/first_columns.def"
};

/* A field that the row has already keeps its place. */
static void flatten(json_t *row, const char *prefix, json_t *object) {
  const char *key;
  json_t *value;
  json_object_foreach(object, key, value) {
    if (json_is_object(value)) flatten(row, phrase_format("%s%s.", prefix, key).text, value);
    else if (!json_is_array(value)) json_object_set(row, phrase_format("%s%s", prefix, key).text, value);
  }
}

/* An interval's two ends get a column each. */
static void flatten_intervals(json_t *row, json_t *intervals) {
  const char *key;
  json_t *ends;
  json_object_foreach(intervals, key, ends) {
    json_object_set(row, phrase_format("intervals.%s.low", key).text, json_array_get(ends, 0));
    json_object_set(row, phrase_format("intervals.%s.high", key).text, json_array_get(ends, 1));
  }
}

static void print_row(FILE *out, json_t *row, bool is_heading) {
  const char *key, *separator = "";
  json_t *value;
  json_object_foreach(row, key, value) {
    fputs(separator, out);
    separator = ",";
    if (is_heading) fputs(key, out);
    else if (json_is_string(value)) escape_csv(out, json_string_value(value));
    else if (!json_is_null(value)) json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
  }
  fputc('\n', out);
}

void report_print_csv(FILE *out, const struct report *report) {
  json_t *run = report_run_json(report);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    json_t *machine = report_machine_json(report, i), *row = json_object();
    for (size_t column = 0; column < COUNT_OF(first_columns); column++)
      json_object_set_new(row, first_columns[column], json_null());
    flatten(row, "", machine);
    flatten(row, "", run);
    flatten_intervals(row, json_object_get(machine, "intervals"));
    if (i == 0) print_row(out, row, true);
    print_row(out, row, false);
    json_decref(row);
    json_decref(machine);
  }
  json_decref(run);
}
