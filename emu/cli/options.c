#include "emu/cli/options.h"

#include "emu/cli/check_run.h"
#include "emu/cli/help.h"
#include "emu/cli/injection.h"
#include "emu/cli/machines.h"
#include "emu/settings/machine_file.h"
#include "emu/settings/words.h"
#include "lib/message.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_LONG_CODE = 256, MOST_THREADS = 256, MOST_INJECTIONS = 1024 };
#define STANDARD_MEMORY BIT(32)
#define LEAST_MEMORY BIT(16)
#define MOST_MEMORY BIT(40)
#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

struct parser {
  struct options *options;
  struct machine_request request;
  struct argument_list traces;
  bool given[OPTION_IDS];
  const char *last_argument[OPTION_IDS];
  struct error *error;
};

static void append(struct argument_list *list, const char *argument) {
  list->items = xreallocarray(list->items, list->count + 1, sizeof *list->items);
  list->items[list->count++] = argument;
}

static bool add_injection(struct options *options, const char *spec, struct error *error) {
  if (options->injection_count == MOST_INJECTIONS)
    return error_set(error, "--inject is given more than %d times, the limit; use every=N", MOST_INJECTIONS);
  options->injections =
      xreallocarray(options->injections, options->injection_count + 1, sizeof *options->injections);
  if (!injection_parse(&options->injections[options->injection_count], spec, error)) return false;
  options->injection_count++;
  return true;
}

static bool take_number(struct options *options, enum option_id id, const char *text, struct error *error) {
  struct phrase what = phrase_format("--%s", option_rows[id].name);
  struct number_range range = {NUMBER_COUNT, id == OPTION_COUNT || id == OPTION_CORES,
                               NUMBER_MOST_INSTRUCTIONS};
  if (id == OPTION_MEMORY) range = (struct number_range){NUMBER_SIZE, LEAST_MEMORY, MOST_MEMORY};
  if (id == OPTION_THREADS) range.most = MOST_THREADS;
  if (id == OPTION_CORES) range.most = MOST_CORES;
  if (id == OPTION_SEED) range.most = INT64_MAX;
  uint64_t value;
  if (!number_parse(what.text, text, range, &value, error)) return false;
  switch (id) {
  case OPTION_SKIP: options->skip = value; break;
  case OPTION_WARMUP: options->warmup = value; break;
  case OPTION_COUNT: options->count = value; break;
  case OPTION_SEED: options->seed = value; break;
  case OPTION_CORES: options->cores = value; break;
  case OPTION_THREADS: options->threads = value; break;
  default: options->memory = page_floor(value);
  }
  return true;
}

static const char *const *const choices_of[OPTION_IDS] = {
    [OPTION_FRAMES] = CHOICES([FRAMES_SCATTERED] = "scattered", [FRAMES_COLORED] = "colored",
                              [FRAMES_CONTIGUOUS] = "contiguous"),
    [OPTION_MM] = CHOICES([MM_PAPER] = "paper", [MM_LINUX] = "linux"),
    [OPTION_THP] = CHOICES([THP_NEVER] = "never", [THP_MADVISE] = "madvise", [THP_ALWAYS] = "always",
                           [THP_COLLAPSED] = "collapsed"),
    [OPTION_THP_SIZE] = CHOICES([THP_2M] = "2M", [THP_64K] = "64K"),
    [OPTION_TRACE_FORMAT] =
        CHOICES([TRACE_FORMAT_CHAMPSIM] = "champsim", [TRACE_FORMAT_CLOUDSUITE] = "cloudsuite"),
    /* In the order of the bits of enum broken_rule. */
    [OPTION_BREAK] = CHOICES("tlb-shootdown", "pcat-shootdown", "rpa-shootdown", "dirty-propagation",
                             "context-flush", "remote-shootdown"),
};

struct memory_names options_memory_names(const struct options *options) {
  return (struct memory_names){choices_of[OPTION_MM][options->mm], choices_of[OPTION_THP][options->thp],
                               choices_of[OPTION_THP_SIZE][options->thp_size],
                               choices_of[OPTION_FRAMES][options->frames]};
}

/* A size may be spelt in any way that --memory takes. */
static const char *spell_huge_size(const char *word) {
  uint64_t bytes;
  if (!number_parse("", word, (struct number_range){NUMBER_SIZE, 0, MOST_MEMORY}, &bytes, &(struct error){0}))
    return word;
  return bytes == BIT(HUGE_BITS) ? "2M" : bytes == BIT(RUN_BITS) ? "64K" : word;
}

static bool take_choice(struct options *options, enum option_id id, const char *word, struct error *error) {
  unsigned index;
  if (id == OPTION_THP_SIZE) word = spell_huge_size(word);
  if (!words_choose(phrase_format("--%s", option_rows[id].name).text, word, choices_of[id], &index, error))
    return false;
  switch (id) {
  case OPTION_FRAMES: options->frames = index; break;
  case OPTION_MM: options->mm = index; break;
  case OPTION_THP: options->thp = index; break;
  case OPTION_THP_SIZE: options->thp_size = index; break;
  case OPTION_TRACE_FORMAT: options->trace_format = index; break;
  default: options->broken_rules |= 1U << index;
  }
  return true;
}

/* A second one would silently drop the first. */
static bool take_once(struct parser *parser, enum option_id id, const char **place, const char *argument) {
  if (*place && strcmp(*place, argument) != 0)
    return error_set(parser->error, "--%s is given twice; keep one", option_rows[id].name);
  *place = argument;
  return true;
}

/* Scripts override their defaults by repeating an option, so the last one wins, though not in silence. */
static bool take_last(struct parser *parser, enum option_id id, const char *argument) {
  if (id == OPTION_SYSROOT) parser->options->sysroot = argument;
  else if (!(choices_of[id] ? take_choice : take_number)(parser->options, id, argument, parser->error))
    return false;
  const char *earlier = parser->last_argument[id];
  if (earlier)
    message_print("--%s is given more than once: '%.200s' replaces '%.200s'", option_rows[id].name, argument,
                  earlier);
  parser->last_argument[id] = argument;
  return true;
}

static bool take_argument(struct parser *parser, enum option_id id, const char *argument) {
  struct options *options = parser->options;
  switch (id) {
  case OPTION_MACHINE: append(&parser->request.specs, argument); return true;
  case OPTION_SET: append(&parser->request.sets, argument); return true;
  case OPTION_SWEEP: append(&parser->request.sweeps, argument); return true;
  case OPTION_JSON: return take_once(parser, id, &options->json, argument);
  case OPTION_CSV: return take_once(parser, id, &options->csv, argument);
  case OPTION_HTML: return take_once(parser, id, &options->html, argument);
  case OPTION_RECORD: return take_once(parser, id, &options->record, argument);
  case OPTION_TRACE: append(&parser->traces, argument); return true;
  case OPTION_LOG_PAGE: return take_once(parser, id, &options->log_page, argument);
  case OPTION_INJECT: return add_injection(options, argument, parser->error);
  case OPTION_BREAK: return take_choice(options, id, argument, parser->error);
  default: return take_last(parser, id, argument);
  }
}

/* The option that a code from getopt_long stands for, or OPTION_IDS. */
static enum option_id option_of(int code) {
  if (code >= FIRST_LONG_CODE) return code - FIRST_LONG_CODE;
  enum option_id id = 0;
  while (id < OPTION_IDS && (!code || option_rows[id].letter != code)) id++;
  return id;
}

static bool refuse_unknown(const char *word, struct error *error) {
  int length = (int)min_u64(strcspn(word, "="), 80), dashes = (int)strspn(word, "-");
  struct phrase name = phrase_format("%.*s", dashes < length ? length - dashes : 0, word + dashes);
  struct nearest nearest = {.typed = name.text};
  for (enum option_id id = 0; id < OPTION_IDS; id++) nearest_consider(&nearest, option_rows[id].name);
  if (setting_find(name.text, error))
    return error_set(error, "unknown option '%.*s'; it is a setting, so write --set %s=VALUE", length, word,
                     name.text);
  if (!nearest_name(&nearest))
    return error_set(error, "unknown option '%.*s'; --help lists the options", length, word);
  return error_set(error, "unknown option '%.*s'; did you mean '--%s'?", length, word, nearest.name);
}

static bool refuse_use(const struct option_row *row, struct error *error) {
  if (!row->argument) return error_set(error, "--%s takes no value; write it alone", row->name);
  return error_set(error, "--%s needs a value; write --%s %s", row->name, row->name, row->argument);
}

/* Reads up to PROGRAM, and leaves optind there. */
static bool read_options(struct parser *parser, int argc, char **argv) {
  struct option longs[OPTION_IDS + 1] = {0};
  char letters[2 * OPTION_IDS + 2] = "+", *letter = letters + 1;
  for (enum option_id id = 0; id < OPTION_IDS; id++) {
    const struct option_row *row = &option_rows[id];
    longs[id] = (struct option){row->name, row->argument ? required_argument : no_argument, NULL,
                                FIRST_LONG_CODE + id};
    if (row->letter) *letter++ = row->letter;
    if (row->letter && row->argument) *letter++ = ':';
  }
  optind = opterr = 0;
  for (int code, at = 1; (code = getopt_long(argc, argv, letters, longs, NULL)) != -1; at = optind) {
    enum option_id id = option_of(code == '?' ? optopt : code);
    if (id == OPTION_IDS) return refuse_unknown(argv[at], parser->error);
    const struct option_row *row = &option_rows[id];
    if (code == '?' || (row->argument && (!*optarg || strncmp(optarg, "--", 2) == 0)))
      return refuse_use(row, parser->error);
    parser->given[id] = true;
    if (row->argument && !take_argument(parser, id, optarg)) return false;
  }
  return true;
}

static void list_machine_files(struct options *options, struct argument_list specs) {
  options->machine_files = xcalloc(specs.count + 1, sizeof *options->machine_files);
  for (size_t i = 0; i < specs.count; i++) {
    char *file = machines_file_of(specs.items[i]);
    if (file) options->machine_files[options->machine_file_count++] = file;
  }
}

/* Without --cores, a trace that is named again is no mix. */
static void take_traces(struct parser *parser) {
  struct options *options = parser->options;
  struct argument_list traces = parser->traces;
  size_t alike = 0;
  while (alike < traces.count && strcmp(traces.items[alike], traces.items[0]) == 0) alike++;
  if (alike > 1 && alike == traces.count && !parser->given[OPTION_CORES]) {
    message_print("the same --trace is given %zu times, and is replayed once; add --cores %zu for a mix",
                  alike, alike);
    traces.count = 1;
  }
  options->traces = traces.items;
  options->trace_count = traces.count;
  parser->traces.items = NULL;
}

static enum options_outcome finish_printing(struct error *error) {
  if (fflush(stdout) == 0 && !ferror(stdout)) return OPTIONS_DONE;
  error_set(error, "cannot write to standard output: %s", strerror(errno));
  return OPTIONS_REFUSED;
}

static enum options_outcome parse(struct parser *parser, int argc, char **argv) {
  struct options *options = parser->options;
  const bool *given = parser->given;
  bool read = read_options(parser, argc, argv);
  if (given[OPTION_HELP] || given[OPTION_VERSION] || given[OPTION_LIST_PRESETS] ||
      given[OPTION_LIST_SETTINGS]) {
    if (given[OPTION_HELP]) help_print_options(stdout);
    else if (given[OPTION_VERSION]) puts("pcaxemu " PCAXEMU_VERSION);
    else if (given[OPTION_LIST_PRESETS]) help_print_presets(stdout);
    else help_print_settings(stdout);
    return finish_printing(parser->error);
  }
  if (!read) return OPTIONS_REFUSED;
  take_traces(parser);
  options->sample = given[OPTION_SAMPLE];
  options->program = optind < argc ? argv + optind : NULL;
  options->timing = !given[OPTION_NO_TIMING];
  options->roi = given[OPTION_ROI];
  options->profile = given[OPTION_PROFILE];
  options->strace = given[OPTION_STRACE];
  options->quiet = given[OPTION_QUIET];

  struct machine_list list = {0};
  bool built = machines_build(&list, &parser->request, parser->error);
  options->machines = list.machines;
  options->machine_count = list.count;
  if (!built) return OPTIONS_REFUSED;
  list_machine_files(options, parser->request.specs);
  if (!given[OPTION_PRINT_CONFIG]) return check_run(options, parser->error) ? OPTIONS_RUN : OPTIONS_REFUSED;
  machine_file_print(stdout, list.machines, list.count);
  return finish_printing(parser->error);
}

enum options_outcome options_parse(struct options *options, int argc, char **argv, struct error *error) {
  *options = (struct options){
      .count = UNLIMITED, .memory = STANDARD_MEMORY, .cores = 1, .trace_format = TRACE_FORMAT_UNKNOWN};
  struct parser parser = {.options = options, .error = error};
  enum options_outcome outcome = parse(&parser, argc, argv);
  free(parser.request.specs.items);
  free(parser.request.sets.items);
  free(parser.request.sweeps.items);
  free(parser.traces.items);
  if (outcome != OPTIONS_RUN) options_free(options);
  return outcome;
}

void options_free(struct options *options) {
  machine_list_free(&(struct machine_list){options->machines, options->machine_count});
  for (size_t i = 0; i < options->injection_count; i++) free(options->injections[i].symbol);
  free(options->injections);
  for (size_t i = 0; i < options->machine_file_count; i++) free(options->machine_files[i]);
  free(options->machine_files);
  free(options->found_sysroot);
  free(options->traces);
  *options = (struct options){0};
}
