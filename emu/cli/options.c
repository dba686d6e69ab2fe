#include "emu/cli/options.h"

#include "emu/cli/help.h"
#include "emu/cli/injection.h"
#include "emu/cli/machines.h"
#include "emu/settings/machine_file.h"
#include "emu/settings/words.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FIRST_LONG_CODE = 256, MOST_THREADS = 256, MOST_INJECTIONS = 1024 };
#define STANDARD_MEMORY BIT(32)
#define LEAST_MEMORY BIT(16)
#define MOST_MEMORY BIT(40)

struct parser {
  struct options *options;
  struct machine_request request;
  bool given[OPTION_IDS];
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
  struct number_range range = {NUMBER_COUNT, id == OPTION_COUNT, NUMBER_MOST_INSTRUCTIONS};
  if (id == OPTION_MEMORY) range = (struct number_range){NUMBER_SIZE, LEAST_MEMORY, MOST_MEMORY};
  if (id == OPTION_THREADS) range.most = MOST_THREADS;
  if (id == OPTION_SEED) range.most = INT64_MAX;
  uint64_t value;
  if (!number_parse(what.text, text, range, &value, error)) return false;
  switch (id) {
  case OPTION_SKIP: options->skip = value; break;
  case OPTION_WARMUP: options->warmup = value; break;
  case OPTION_COUNT: options->count = value; break;
  case OPTION_SEED: options->seed = value; break;
  case OPTION_THREADS: options->threads = value; break;
  default: options->memory = page_floor(value);
  }
  return true;
}

static bool take_choice(struct options *options, enum option_id id, const char *word, struct error *error) {
  static const char *const policies[] = {
      [FRAMES_SCATTERED] = "scattered", [FRAMES_COLORED] = "colored", NULL};
  /* In the order of the bits of enum broken_rule. */
  static const char *const rules[] = {"tlb-shootdown",     "pcat-shootdown", "rpa-shootdown",
                                      "dirty-propagation", "context-flush",  NULL};
  bool frames = id == OPTION_FRAMES;
  unsigned index;
  if (!words_choose(frames ? "--frames" : "--break", word, frames ? policies : rules, &index, error))
    return false;
  if (frames) options->frames = index;
  else options->broken_rules |= 1U << index;
  return true;
}

/* A second one would silently drop the first. */
static bool take_once(struct parser *parser, enum option_id id, const char **place, const char *argument) {
  if (*place && strcmp(*place, argument) != 0)
    return error_set(parser->error, "--%s is given twice; keep one", option_rows[id].name);
  *place = argument;
  return true;
}

static bool take_argument(struct parser *parser, enum option_id id, const char *argument) {
  struct options *options = parser->options;
  switch (id) {
  case OPTION_MACHINE: append(&parser->request.specs, argument); return true;
  case OPTION_SET: append(&parser->request.sets, argument); return true;
  case OPTION_SWEEP: append(&parser->request.sweeps, argument); return true;
  case OPTION_SYSROOT: options->sysroot = argument; return true;
  case OPTION_JSON: return take_once(parser, id, &options->json, argument);
  case OPTION_CSV: return take_once(parser, id, &options->csv, argument);
  case OPTION_HTML: return take_once(parser, id, &options->html, argument);
  case OPTION_RECORD: return take_once(parser, id, &options->record, argument);
  case OPTION_TRACE: return take_once(parser, id, &options->trace, argument);
  case OPTION_LOG_PAGE: return take_once(parser, id, &options->log_page, argument);
  case OPTION_INJECT: return add_injection(options, argument, parser->error);
  case OPTION_FRAMES:
  case OPTION_BREAK: return take_choice(options, id, argument, parser->error);
  default: return take_number(options, id, argument, parser->error);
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

static bool is_folder(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* The folder that pcaxemu-sysroot built and that holds this file, or NULL. The caller frees it. */
static char *sysroot_around(const char *program) {
  char *folder = strchr(program, '/') ? realpath(program, NULL) : NULL;
  for (char *slash; folder && (slash = strrchr(folder, '/')) != folder;) {
    *slash = '\0';
    char *mark = xasprintf("%s/var/lib/pcaxemu", folder);
    bool is_marked = is_folder(mark);
    free(mark);
    if (is_marked) return folder;
  }
  free(folder);
  return NULL;
}

static bool choose_sysroot(struct options *options, struct error *error) {
  const char *source = options->sysroot ? "--sysroot" : "QEMU_LD_PREFIX";
  if (!options->sysroot) options->sysroot = getenv(source);
  if (!options->sysroot || !*options->sysroot)
    options->sysroot = options->found_sysroot = sysroot_around(options->program[0]);
  if (!options->sysroot) options->sysroot = is_folder(CROSS_ROOT) ? CROSS_ROOT : NULL;
  if (!options->sysroot || is_folder(options->sysroot)) return true;
  return error_set(error, "%s: '%s' is not a folder; check the path, or build one with pcaxemu-sysroot",
                   source, options->sysroot);
}

/* A trace has no symbols, system calls or marks. */
static bool check_trace(const struct options *options, struct error *error) {
  if (options->program)
    return error_set(error, "both --trace and a program ('%.200s') are given; keep one", options->program[0]);
  if (options->roi)
    return error_set(error, "--roi needs a program, since a trace has no marks; use --skip and --count");
  const char *symbol =
      options->log_page && !isdigit((unsigned char)*options->log_page) ? options->log_page : NULL;
  for (size_t i = 0; i < options->injection_count; i++)
    if (options->injections[i].symbol) symbol = options->injections[i].symbol;
  return !symbol ||
         error_set(error, "unknown symbol '%.200s', since a trace has none; give addresses", symbol);
}

static bool check_run(struct options *options, struct error *error) {
  uint64_t address;
  const char *page = options->log_page;
  if (page && isdigit((unsigned char)*page) && !number_parse_address(page, &address))
    return error_set(error, "--log-page: '%.80s' is not an address; write it like 0x4a0000, or give a symbol",
                     page);
  if (options->trace) return check_trace(options, error);
  if (!options->program)
    return error_set(error, "no program to run; try 'pcaxemu ./prog' or 'pcaxemu --help'");
  return choose_sysroot(options, error);
}

static void list_machine_files(struct options *options, struct argument_list specs) {
  options->machine_files = xcalloc(specs.count + 1, sizeof *options->machine_files);
  for (size_t i = 0; i < specs.count; i++) {
    char *file = machines_file_of(specs.items[i]);
    if (file) options->machine_files[options->machine_file_count++] = file;
  }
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
  if (given[OPTION_HELP] || given[OPTION_VERSION] || given[OPTION_LIST_SETTINGS]) {
    if (given[OPTION_HELP]) help_print_options(stdout);
    else if (given[OPTION_VERSION]) puts("pcaxemu " PCAXEMU_VERSION);
    else help_print_settings(stdout);
    return finish_printing(parser->error);
  }
  if (!read) return OPTIONS_REFUSED;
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
  *options = (struct options){.count = UNLIMITED, .memory = STANDARD_MEMORY};
  struct parser parser = {.options = options, .error = error};
  enum options_outcome outcome = parse(&parser, argc, argv);
  free(parser.request.specs.items);
  free(parser.request.sets.items);
  free(parser.request.sweeps.items);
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
  *options = (struct options){0};
}
