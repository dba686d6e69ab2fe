#include "emu/cli/help.h"

#include "emu/settings/presets.h"

#include <string.h>

enum { HELP_COLUMN = 27, LINE_WIDTH = 80 };

const struct option_row option_rows[OPTION_IDS] = {
#define HEADING(text)
#define OPTION(id, ...) {__VA_ARGS__},
#include "emu/cli/options.def"
#undef OPTION
#undef HEADING
};

static void print_option(FILE *out, const struct option_row *row) {
  int column = row->letter ? fprintf(out, "  -%c, ", row->letter) : fprintf(out, "  ");
  column += fprintf(out, "--%s %s", row->name, row->argument ? row->argument : "");
  for (const char *word = row->help; *word; word += strspn(word, " ")) {
    int length = (int)strcspn(word, " ");
    if (column + 1 + length > LINE_WIDTH) {
      fputc('\n', out);
      column = 0;
    }
    column += fprintf(out, "%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, word);
    word += length;
  }
  fputc('\n', out);
}

void help_print_options(FILE *out) {
  fputs("Usage: pcaxemu [OPTION...] PROGRAM [ARG...]\n"
        "  or:  pcaxemu [OPTION...] --trace FILE\n"
        "Run an ARM64 Linux program once, and report on standard error what address\n"
        "translation costs it, with conventional TLBs, PCAX or other designs.\n",
        out);
#define HEADING(text) fputs("\n" text ":\n", out);
#define OPTION(id, ...) print_option(out, &option_rows[OPTION_##id]);
#include "emu/cli/options.def"
#undef OPTION
#undef HEADING
  fputs("\nOptions end at PROGRAM, or at --. K, M and G are powers of 1000 in a count, and\n"
        "powers of 1024 in a size.\n"
        "\nThe exit status is the guest's, or 128 + the signal that killed it; 125 if\n"
        "pcaxemu failed, 126 if PROGRAM cannot be run, and 127 if it was not found.\n"
        "\nExamples:\n"
        "  pcaxemu ./prog input.txt\n"
        "  pcaxemu --profile --html report.html ./prog\n"
        "  pcaxemu --sweep pcat2.entries=512,1024,2048 --csv sizes.csv ./prog\n"
        "  pcaxemu --warmup 10M --count 50M --trace server.champsim.xz\n",
        out);
}

void help_print_settings(FILE *out) {
  const char *const line = "%-26s  %-9s  %-20s  %s\n";
  fprintf(out, line, "Key", "Default", "Values", "Meaning");
  FOR_EACH_SETTING (setting)
    fprintf(out, line, setting->key, setting_format(setting, setting->standard).text,
            setting_describe_values(setting).text, setting->help);
}

void help_print_presets(FILE *out) {
  const char *const line = "%-12s  %-6s  %s\n";
  fprintf(out, line, "Name", "Kind", "Meaning");
  const struct preset *preset;
  for (size_t i = 0; (preset = presets_at(i)); i++)
    fprintf(out, line, preset->name, preset_is_server(preset) ? "server" : "design",
            preset->help ? preset->help : "");
}
