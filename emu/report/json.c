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

static void put_figures(json_t *object, const struct figures *figures) {
  for (enum figure figure = 0; figure < figures_end(); figure++)
    put_figure(object, figure_row(figure), figures->value[figure]);
}

static json_t *real_json(double value) { return isfinite(value) ? json_real(value) : json_null(); }

static json_t *interval_json(const double ends[2]) {
  return json_pack("[o, o]", real_json(ends[0]), real_json(ends[1]));
}

static json_t *intervals_json(const struct intervals *intervals) {
  return json_pack("{s:o, s:o, s:o}", "ipc", interval_json(intervals->ipc), "load_mpki",
                   interval_json(intervals->load_mpki), "speedup", interval_json(intervals->speedup));
}

static json_t *cores_json(const struct report *report, size_t machine) {
  json_t *cores = json_array();
  for (unsigned core = 0; core < report->options->cores; core++) {
    struct figures figures = figures_of_core(report, machine, core);
    json_t *object = json_object();
    put_count(object, "instructions", report_core_counts(report, machine, core)->instructions);
    put_figures(object, &figures);
    json_array_append_new(cores, object);
  }
  return cores;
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
  put_figures(object, &report->figures[machine]);
  /* But for these two, a machine's object is the same whichever machines ran beside it. */
  if (report->results->intervals) {
    json_object_set_new(object, "speedup", real_json(report_speedup(report, machine)));
    json_object_set_new(object, "intervals", intervals_json(&report->results->intervals[machine]));
  }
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

static json_t *os_json(const struct os_counts *os) {
  static const char *const scopes[SHOOTDOWN_SCOPES] = {"page", "range", "asid"};
  json_t *object = json_object(), *causes = json_object(), *flushes = json_object();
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
  for (enum shootdown_scope scope = 0; scope < SHOOTDOWN_SCOPES; scope++)
    put_count(flushes, scopes[scope], os->flushes[scope]);
  json_object_set_new(object, "flushes", flushes);
  put_count(object, "major_faults", os->major_faults);
  put_count(object, "huge_pages", os->huge_pages);
  put_count(object, "splits", os->splits);
  put_count(object, "huge_requests_refused", os->huge_requests_refused);
  put_count(object, "migrations", os->migrations);
  return object;
}

static void put_run_counts(json_t *object, const struct run_counts *counts) {
  put_count(object, "instructions", counts->instructions);
  put_count(object, "loads", counts->loads);
  put_count(object, "stores", counts->stores);
  json_object_set_new(object, "os", os_json(&counts->os));
}

static json_t *sampling_json(const struct results *results) {
  json_t *object = json_object();
  put_count(object, "windows", results->sampling.windows);
  put_count(object, "measured_instructions", results->sampling.measured_instructions);
  return object;
}

json_t *report_run_json(const struct report *report) {
  const struct results *results = report->results;
  struct memory_names names = options_memory_names(report->options);
  json_t *object = json_pack("{s:i, s:s, s:s, s:s, s:s, s:s}", "exit_status", results->exit_status, "ending",
                             results->ending, "mm", names.mm, "thp", names.thp, "thp_size", names.thp_size,
                             "frames", names.frames);
  put_count(object, "cores", report->options->cores);
  put_count(object, "seed", report->options->seed);
  put_count(object, "executed", results->executed);
  put_run_counts(object, &results->measured);
  json_object_set_new(json_object_get(object, "os"), "unsupported_syscalls",
                      strings_json(results->unsupported_syscalls));
  if (results->intervals) json_object_set_new(object, "sampling", sampling_json(results));
  return object;
}

static json_t *machines_json(const struct report *report) {
  json_t *machines = json_array();
  for (size_t i = 0; i < report->options->machine_count; i++) {
    json_t *machine = report_machine_json(report, i);
    json_object_set_new(machine, "cores", cores_json(report, i));
    json_array_append_new(machines, machine);
  }
  return machines;
}

static json_t *region_json(const struct report *report, const struct region *region) {
  json_t *object = json_pack("{s:o}", "name", escape_json(region->name)), *machines = json_array();
  put_count(object, "entries", region->entries);
  put_run_counts(object, &region->run_counts);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    struct figures figures = figures_of_region(report, i, region);
    json_t *machine = json_pack("{s:o}", "name", escape_json(report->options->machines[i].name));
    put_figures(machine, &figures);
    json_array_append_new(machines, machine);
  }
  json_object_set_new(object, "machines", machines);
  return object;
}

static json_t *regions_json(const struct report *report) {
  json_t *regions = json_array();
  for (size_t i = 0; i < report->results->region_count; i++)
    json_array_append_new(regions, region_json(report, &report->results->regions[i]));
  return regions;
}

static json_t *counts_json(const uint64_t *counts, size_t length) {
  json_t *array = json_array();
  for (size_t i = 0; i < length; i++) json_array_append_new(array, json_integer((json_int_t)counts[i]));
  return array;
}

static json_t *timeline_json(const struct report *report) {
  size_t machines = report->options->machine_count;
  json_t *points = json_array();
  for (size_t i = 0; i < report->results->timeline_length; i++) {
    const struct timeline_point *point = &report->results->timeline[i];
    json_t *object = json_object();
    put_count(object, "instructions", point->instructions);
    put_count(object, "shootdowns", point->shootdowns);
    json_object_set_new(object, "load_misses", counts_json(point->load_misses, machines));
    json_object_set_new(object, "cycles",
                        report->options->timing ? counts_json(point->cycles, machines) : json_null());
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
  json_t *traces = json_array();
  for (size_t i = 0; i < options->trace_count; i++)
    json_array_append_new(traces, escape_json(options->traces[i]));
  json_object_set_new(object, "trace", escape_json(options->trace_count ? options->traces[0] : NULL));
  json_object_set_new(object, "traces", traces);
  return object;
}

void report_print_json(FILE *out, const struct report *report) {
  json_t *root = json_pack("{s:i, s:s}", "format", FORMAT, "version", PCAXEMU_VERSION);
  json_object_update_new(root, report_run_json(report));
  json_object_set_new(root, "machines", machines_json(report));
  if (report->options->roi) json_object_set_new(root, "regions", regions_json(report));
  if (report->results->profile)
    json_object_set_new(root, "profile", profile_report_json(report->results->profile));
  json_object_set_new(root, "timeline", timeline_json(report));
  json_object_set_new(root, "host", host_json(report));
  json_dumpf(root, out, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
  fputc('\n', out);
  json_decref(root);
}
