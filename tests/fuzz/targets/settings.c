/* The input is a machine file, or, after a first "@", lines that each hold an option's letter and its
 * argument. What is accepted must survive --print-config, and run a short trace. */
#include "emu/settings/machine_file.h"
#include "emu/trace/record.h"
#include "lib/random.h"
#include "tests/fuzz/support.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_ARGUMENTS = 12, RECORDS = 64, MOST_MACHINES_RUN = 3, LARGEST_SETTING_RUN = 4 << 20 };

/* A run costs as much as many parses, so only inputs of some lengths get one. */
enum { INPUTS_PER_RUN = 16 };

/* None of these takes the name of a file to write. */
static const char *option_for(char letter) {
  switch (letter) {
  case 'i': return "--inject=";
  case 'w': return "--sweep=";
  case 'm': return "--machine=pcax,";
  case 'c': return "--count=";
  case 'k': return "--skip=";
  case 'u': return "--warmup=";
  case 'l': return "--log-page=";
  default: return "--set=";
  }
}

static void check_round_trip(const struct machine_config *machine) {
  char *text;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  machine_file_print(out, machine, 1);
  fclose(out);
  struct machine_list list = {0};
  struct error error;
  bool parsed = machine_file_parse(&list, "printed", text, &error);
  assert(parsed && list.count == 1);
  FOR_EACH_SETTING (setting)
    assert(!setting_bears_on(setting, machine) ||
           setting_read(setting, machine).whole == setting_read(setting, list.machines).whole);
  machine_list_free(&list);
  free(text);
}

/* The largest machines that the limits allow are sound, but too slow to build thousands of times. */
static bool is_quick_to_build(const struct machine_config *machine) {
  FOR_EACH_SETTING (setting)
    if ((setting->kind == SETTING_SIZE || strstr(setting->key, "entries")) &&
        setting_read(setting, machine).whole > LARGEST_SETTING_RUN)
      return false;
  return true;
}

static void try_command(int argc, char **argv, bool may_run) {
  struct options options;
  struct error error = {0};
  if (options_parse(&options, argc, argv, &error) == OPTIONS_RUN) {
    bool quick = may_run && options.machine_count <= MOST_MACHINES_RUN;
    for (size_t i = 0; i < min_u64(options.machine_count, MOST_MACHINES_RUN); i++) {
      check_round_trip(&options.machines[i]);
      quick &= is_quick_to_build(&options.machines[i]);
    }
    if (quick) replay(&options);
  } else {
    check_refusal(&error);
  }
  options_free(&options);
}

static struct scratch_file make_trace(void) {
  struct trace_record records[RECORDS] = {0};
  for (uint64_t i = 0; i < RECORDS; i++) {
    records[i].pc = 0x400000 + i % 8 * 1028;
    *(i % 3 ? records[i].loads : records[i].stores) = 0x10000000 + random_mix(i % 24) % (1 << 22);
  }
  return scratch_file_create(records, sizeof records);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct scratch_file trace = make_trace(), machine = scratch_file_create(data, size);
  char *argv[MOST_ARGUMENTS + 1] = {"pcaxemu", "--threads=1", "--memory=1M", "--trace", trace.path};
  int fixed = 5, argc = fixed;
  if (size && data[0] == '@') {
    char *text = strndup((const char *)data + 1, size - 1), *rest = text;
    for (char *line; argc < MOST_ARGUMENTS && (line = strsep(&rest, "\n"));)
      if (*line) argv[argc++] = xasprintf("%s%s", option_for(*line), line + 1);
    free(text);
  } else {
    argv[argc++] = xasprintf("--machine=%s", machine.path);
  }
  try_command(argc, argv, size % INPUTS_PER_RUN == 0);
  while (argc > fixed) free(argv[--argc]);
  close(trace.descriptor);
  close(machine.descriptor);
  return 0;
}
