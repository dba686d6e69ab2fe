/* The JSON report. All that can vary between two runs of one command is under "host". */
#include "emu/report/forms.h"

#include "emu/report/escape.h"
#include "emu/report/profile.h"
#include "emu/settings/settings.h"

#include <math.h>
#include <string.h>

enum { FORMAT = 1 };

static void put_count(json_t *object, const char *key, uint64_t count) {
  json_object_set_new(object, key, json_integer((json_int_t)count));
}

static void put_figure(json_t *object, struct figure_row row, double value) {
  const char *key = row.field, *dot = strchr(key, '.');
  if (dot) {
    struct phrase group = phrase_format("%.*s", (int)(dot - key), key);
    if (!json_object_get(object, group.text)) json_object_set_new(object, group.text, json_object());
    object = json_object_get(object, group.text);
    key = dot + 1;
  }
  if (isnan(value)) json_object_set_new(object, key, json_null());
  else if (row.unit == FIGURE_IS_COUNT || row.unit == FIGURE_IS_BYTES)
    put_count(object, key, (uint64_t)value);
  else json_object_set_new(object, key, json_real(value));
}

static json_t *setting_json(const struct setting *setting, union setting_value value) {
  if (setting_is_word(setting, value)) return json_string(setting->word);
  switch (setting->kind) {
  case SETTING_FLAG: return json_boolean(value.whole);
  case SETTING_CHOICE: return json_string(setting->choices[value.whole]);
  case SETTING_REAL: return json_real(value.real);
  default: return json_integer((json_int_t)value.whole);
  }
}

json_t *report_machine_json(const struct report *report, size_t machine) {
  const struct machine_config *config = &report->options->machines[machine];
  json_t *object =
      json_pack("{s:o, s:b}", "name", escape_json(config->name), "what_if", machine_is_what_if(config));
  for (enum figure figure = 0; figure < figures_end(); figure++)
    put_figure(object, figure_row(figure), report->figures[machine].value[figure]);
  json_object_set_new(object, "energy_estimated", json_boolean(report->figures[machine].energy_estimated));
  json_t *settings = json_object();
  FOR_EACH_SETTING (setting)
    json_object_set_new(settings, setting->key, setting_json(setting, setting_read(setting, config)));
  json_object_set_new(object, "config", settings);
  return object;
}

static json_t *strings_json(char **strings) {
  json_t *array = json_array();
  for (; strings && *strings; strings++) json_array_append_new(array, escape_json(*strings));
  return array;
}

static json_t *os_json(const struct results *results) {
  const struct os_counts *os = &results->measured.os;
  json_t *object = json_object(), *causes = json_object();
  put_count(object, "page_faults", os->page_faults);
  put_count(object, "shootdowns", os->shootdowns);
  put_count(object, "swap_outs", os->swap_outs);
  put_count(object, "swap_ins", os->swap_ins);
  put_count(object, "context_switches", os->context_switches);
  put_count(object, "syscalls", os->syscalls);
  put_count(object, "file_writebacks", os->file_writebacks);
  put_count(object, "clean_drops", os->clean_drops);
  for (enum shootdown_cause cause = 0; cause < SHOOTDOWN_CAUSES; cause++)
    put_count(causes, shootdown_cause_name(cause), os->shootdowns_by_cause[cause]);
  json_object_set_new(object, "shootdowns_by_cause", causes);
  json_object_set_new(object, "unsupported_syscalls", strings_json(results->unsupported_syscalls));
  return object;
}

json_t *report_run_json(const struct report *report) {
  const struct results *results = report->results;
  json_t *object = json_pack("{s:i, s:s}", "exit_status", results->exit_status, "ending", results->ending);
  put_count(object, "instructions", results->measured.instructions);
  put_count(object, "loads", results->measured.loads);
  put_count(object, "stores", results->measured.stores);
  put_count(object, "executed", results->executed);
  put_count(object, "seed", report->options->seed);
  json_object_set_new(object, "os", os_json(results));
  return object;
}

static json_t *timeline_json(const struct report *report) {
  json_t *points = json_array();
  for (size_t i = 0; i < report->results->timeline_length; i++) {
    const struct timeline_point *point = &report->results->timeline[i];
    json_t *object = json_object(), *misses = json_array();
    put_count(object, "instructions", point->instructions);
    put_count(object, "shootdowns", point->shootdowns);
    for (size_t machine = 0; machine < report->options->machine_count; machine++)
      json_array_append_new(misses, json_integer((json_int_t)point->load_misses[machine]));
    json_object_set_new(object, "load_misses", misses);
    json_array_append_new(points, object);
  }
  return points;
}

static json_t *host_json(const struct report *report) {
  const struct options *options = report->options;
  const struct results *results = report->results;
  double seconds = results->host.seconds;
  json_t *object =
      json_pack("{s:f, s:o}", "seconds", seconds, "mips",
                seconds > 0 ? json_real((double)results->executed / seconds / 1e6) : json_null());
  put_count(object, "peak_memory_bytes", results->host.peak_memory_bytes);
  put_count(object, "threads", results->host.threads);
  json_object_set_new(object, "command", options->program ? strings_json(options->program) : json_null());
  json_object_set_new(object, "trace", escape_json(options->trace));
  return object;
}

void report_print_json(FILE *out, const struct report *report) {
  json_t *root = json_pack("{s:i, s:s}", "format", FORMAT, "version", PCAXEMU_VERSION),
         *machines = json_array();
  json_object_update_new(root, report_run_json(report));
  for (size_t i = 0; i < report->options->machine_count; i++)
    json_array_append_new(machines, report_machine_json(report, i));
  json_object_set_new(root, "machines", machines);
  if (report->results->profile)
    json_object_set_new(root, "profile", profile_report_json(report->results->profile));
  json_object_set_new(root, "timeline", timeline_json(report));
  json_object_set_new(root, "host", host_json(report));
  json_dumpf(root, out, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
  fputc('\n', out);
  json_decref(root);
}
