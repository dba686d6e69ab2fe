#include "emu/report/report.h"

#include "emu/report/draft.h"
#include "emu/report/forms.h"
#include "emu/trace/source.h"
#include "lib/output.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct named_file {
  const char *option, *path; /* no path if the option was not given */
  void (*print)(FILE *out, const struct report *report);
};

enum { REPORT_FILES = 3, NAMED_FILES = 4 };

struct named_files {
  struct named_file files[NAMED_FILES]; /* the reports come first */
};

static struct named_files files_of(const struct options *options) {
  return (struct named_files){{
      {"--json", options->json, report_print_json},
      {"--csv", options->csv, report_print_csv},
      {"--html", options->html, report_print_html},
      {"--record", options->record, NULL},
  }};
}

/* As in `pcaxemu --json ./prog ./input`, where the report's name was forgotten. */
static bool holds_a_program(const char *path) {
  struct stat status;
  char magic[SELFMAG] = {0};
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
  if (!file) return false;
  bool is_elf = fread(magic, SELFMAG, 1, file) == 1 && memcmp(magic, ELFMAG, SELFMAG) == 0;
  fclose(file);
  return is_elf;
}

static bool is_apart(const struct named_file *file, const char *role, const char *path, struct error *error) {
  return !path || !output_collides(file->path, path) ||
         error_set(error, "%s and %s are the same file, %s; give %s another", file->option, role, file->path,
                   file->option);
}

static bool spares_inputs(const struct named_file *file, const struct options *options, struct error *error) {
  bool spares = is_apart(file, "the program", options->program ? options->program[0] : NULL, error);
  for (size_t i = 0; spares && i < options->trace_count; i++) {
    char *trace = source_file_of(options->traces[i]);
    spares = is_apart(file, "--trace", trace, error);
    free(trace);
  }
  for (size_t i = 0; spares && i < options->machine_file_count; i++)
    spares = is_apart(file, "-m", options->machine_files[i], error);
  return spares;
}

bool report_check_outputs(const struct options *options, struct error *error) {
  struct named_files named = files_of(options);
  for (const struct named_file *file = named.files; file < named.files + NAMED_FILES; file++) {
    if (!file->path) continue;
    for (const struct named_file *other = file + 1; other < named.files + NAMED_FILES; other++)
      if (!is_apart(file, other->option, other->path, error)) return false;
    if (!spares_inputs(file, options, error)) return false;
    if (strcmp(file->path, "-") != 0 && holds_a_program(file->path))
      return error_set(error, "%s would overwrite the program %s; give it a file of its own", file->option,
                       file->path);
    if (file->print && !output_check(file->option, file->path, error)) return false;
  }
  return true;
}

static char *render(void (*print)(FILE *, const struct report *), const struct report *report) {
  struct draft draft;
  print(draft_open(&draft), report);
  return draft_close(&draft);
}

bool report_write(const struct options *options, const struct results *results, FILE *terminal,
                  struct error *error) {
  struct figures *figures = xcalloc(options->machine_count, sizeof *figures);
  for (size_t i = 0; i < options->machine_count; i++)
    figures[i] =
        figures_of(&options->machines[i], &results->machines[i], &results->measured, options->timing);
  struct report report = {options, results, figures};
  if (!options->quiet) {
    char *text = render(report_print_text, &report);
    output_print(terminal, text);
    free(text);
  }
  /* One file's failure does not cost the others. The first is the one that is told. */
  struct named_files named = files_of(options);
  bool written = true;
  for (const struct named_file *file = named.files; file < named.files + REPORT_FILES; file++) {
    if (!file->path) continue;
    char *text = render(file->print, &report);
    written &= output_write(file->option, file->path, text, written ? error : &(struct error){0});
    free(text);
  }
  free(figures);
  return written;
}
