#include "emu/cli/check_run.h"

#include "emu/cli/help.h"
#include "emu/settings/number.h"
#include "lib/message.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

static bool check_mix(const struct options *options, struct error *error) {
  if (options->trace_count > options->cores)
    return error_set(
        error, "--trace is given %zu times, but there %s only %u core%s; each trace needs its own, so %s",
        options->trace_count, options->cores == 1 ? "is" : "are", options->cores,
        options->cores == 1 ? "" : "s",
        options->trace_count > MOST_CORES ? "give fewer"
                                          : phrase_format("add --cores %zu", options->trace_count).text);
  size_t piped = 0;
  for (size_t i = 0; i < options->trace_count; i++) piped += strcmp(options->traces[i], "-") == 0;
  return piped < 2 || error_set(error, "--trace - is given twice, but standard input holds only one trace");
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
  if (symbol)
    return error_set(error, "unknown symbol '%.200s', since a trace has none; give addresses", symbol);
  return check_mix(options, error);
}

static bool check_sampling(const struct options *options, struct error *error) {
  const char *other = options->record ? "--record" : options->log_page ? "--log-page" : NULL;
  return !options->sample || !other ||
         error_set(error,
                   "%s needs every instruction, and --sample skips most; use --skip and --count instead",
                   other);
}

static void warn_of_idle_options(const struct options *options) {
  if (options->trace_format != TRACE_FORMAT_UNKNOWN && !options->trace_count)
    message_print("--trace-format has no effect without --trace");
  if (options->thp_size != THP_2M && options->thp == THP_NEVER && !options_inject(options, PAGE_COLLAPSE))
    message_print("--thp-size makes no huge pages by itself; add --thp always");
  if (options->broken_rules & BREAK_REMOTE_SHOOTDOWN && options->cores == 1)
    message_print("--break remote-shootdown has no effect on one core; add --cores 2");
}

bool check_run(struct options *options, struct error *error) {
  uint64_t address;
  const char *page = options->log_page;
  if (page && isdigit((unsigned char)*page) && !number_parse_address(page, &address))
    return error_set(error, "--log-page: '%.80s' is not an address; write it like 0x4a0000, or give a symbol",
                     page);
  if (!check_sampling(options, error)) return false;
  if (options->record && options->cores > 1)
    return error_set(
        error,
        "--record needs one core, since a ChampSim trace holds the instructions of one; leave out --cores");
  warn_of_idle_options(options);
  if (options->trace_count) return check_trace(options, error);
  if (!options->program)
    return error_set(error, "no program to run; try 'pcaxemu ./prog' or 'pcaxemu --help'");
  return choose_sysroot(options, error);
}
