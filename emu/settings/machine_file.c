#include "emu/settings/machine_file.h"

#include "emu/settings/presets.h"
#include "emu/settings/text_file.h"
#include "emu/settings/words.h"
#include "lib/printable.h"

#include <ctype.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

/* inih sees "KEY=" alone. Values stay here, since its buffer is short and it knows nothing of quotes. */
struct reader {
  struct machine_list *list;
  const char *path;
  char *rest;  /* the lines not yet read */
  char *value; /* of the current line */
  int line;
  bool has_heading; /* the current machine has had its [machine] */
  bool has_content; /* the file has had a key or a [machine] */
  bool *given;      /* for each setting: the current machine has it from the file, so a preset leaves it */
  bool failed;
  struct error *error;
};

static size_t count_settings(void) {
  size_t count = 0;
  while (settings_table()[count].key) count++;
  return count;
}

static struct machine_config *current(const struct reader *reader) {
  return &reader->list->machines[reader->list->count - 1];
}

static bool fail_here(struct reader *reader) {
  reader->failed = true;
  return error_set(reader->error, "%s:%d: %s", reader->path, reader->line, reader->error->message);
}

/* Until it says otherwise, a machine is `base` under the name of its file. */
static bool start_machine(struct reader *reader) {
  const char *file = basename(reader->path), *dot = strrchr(file, '.');
  char *name = xasprintf("%.*s", (int)(dot && dot != file ? (size_t)(dot - file) : strlen(file)), file);
  struct machine_config config = {0};
  settings_apply_preset(&config, "base");
  bool added = machine_list_add(reader->list, &config, name, reader->error);
  free(name);
  memset(reader->given, 0, count_settings());
  return added;
}

static bool apply_preset(struct reader *reader, const char *preset) {
  struct machine_config *config = current(reader), before = *config;
  if (!presets_apply(config, preset, reader->error)) return false;
  FOR_EACH_SETTING (setting)
    if (reader->given[setting - settings_table()])
      setting_write(setting, config, setting_read(setting, &before));
  return true;
}

/* The one value that is free text, so the one place where a legacy code page would be misread. */
static bool apply_name(struct reader *reader, const char *name) {
  char *printable = printable_copy(name);
  bool readable = strcmp(printable, name) == 0;
  free(printable);
  if (!readable)
    return error_set(reader->error, "the name '%.80s' is not printable UTF-8; save the file as UTF-8", name);
  return machine_rename(current(reader), name, reader->error);
}

static bool assign(struct reader *reader, const char *key, const char *value) {
  if (words_equal(key, "name")) return apply_name(reader, value);
  if (words_equal(key, "preset")) return apply_preset(reader, value);
  const struct setting *setting = setting_find(key, reader->error);
  if (setting) {
    reader->given[setting - settings_table()] = true;
    return settings_set(current(reader), key, value, reader->error);
  }
  struct nearest nearest = {.typed = key};
  nearest_consider(&nearest, "name");
  nearest_consider(&nearest, "preset");
  if (nearest.distance <= 2 && nearest_name(&nearest))
    error_set(reader->error, "unknown key '%s'; did you mean '%s'?", key, nearest.name);
  return false;
}

static int handle_key(void *context, const char *section_typed, const char *name_typed, const char *unused) {
  (void)unused;
  struct reader *reader = context;
  char *section_copy = xstrdup(section_typed), *name_copy = xstrdup(name_typed);
  const char *section = words_trim(section_copy), *name = words_trim(name_copy);
  bool whole_key = !*section || words_equal(section, "machine") || strchr(name, '.');
  char *key = whole_key ? xstrdup(name) : xasprintf("%s.%s", section, name);
  reader->has_content = true;
  bool assigned = assign(reader, key, words_trim(reader->value)) || fail_here(reader);
  free(key);
  free(name_copy);
  free(section_copy);
  return assigned;
}

/* A comment starts with ; or # at the start, after a space or after the closing quote. */
static void cut_comment(char *value) {
  value += strspn(value, " \t");
  char *from = value;
  if (*value == '"' || *value == '\'')
    for (char *quote = value; from == value && (quote = strchr(quote + 1, *value));)
      if (strchr(";#", quote[1 + strspn(quote + 1, " \t")])) from = quote + 1;
  for (char *at = from; *at; at++)
    if ((*at == ';' || *at == '#') && (at == from || isspace((unsigned char)at[-1]))) {
      *at = '\0';
      return;
    }
}

static bool note_heading(struct reader *reader, char *line) {
  char *close = strchr(line, ']');
  if (!close) return error_set(reader->error, "'%.80s' lacks its closing ]", line);
  cut_comment(close + 1);
  if (*words_trim(close + 1)) return error_set(reader->error, "text follows the ]; put it on its own line");
  char *copy = xasprintf("%.*s", (int)(close - line - 1), line + 1);
  bool is_machine = words_equal(words_trim(copy), "machine"), another = is_machine && reader->has_heading;
  free(copy);
  reader->has_heading |= is_machine;
  reader->has_content |= is_machine;
  return !another || start_machine(reader);
}

static bool prepare_line(struct reader *reader, char *line, char *buffer, int size) {
  line += strspn(line, " \t\f\v");
  *buffer = '\0';
  if (!*line || *line == ';' || *line == '#') return true;
  if (*line == '[') {
    snprintf(buffer, size, "%s", line);
    return note_heading(reader, line);
  }
  size_t length = strcspn(line, "=:");
  if (!line[length] || length + 2 > (size_t)size)
    return error_set(reader->error, "'%.80s' is not KEY = VALUE or [SECTION]; start a comment with #", line);
  snprintf(buffer, size, "%.*s=", (int)length, line);
  reader->value = line + length + 1;
  cut_comment(reader->value);
  return true;
}

static char *next_line(char *buffer, int size, void *context) {
  struct reader *reader = context;
  if (reader->failed || !reader->rest) return NULL;
  reader->line++;
  return prepare_line(reader, strsep(&reader->rest, "\n"), buffer, size) || fail_here(reader) ? buffer : NULL;
}

bool machine_file_parse(struct machine_list *list, const char *path, const char *text, struct error *error) {
  char *copy = xstrdup(text);
  struct reader reader = {
      .list = list, .path = path, .rest = copy, .given = xcalloc(count_settings() + 1, 1), .error = error};
  reader.failed = !start_machine(&reader);
  int bad_line = ini_parse_stream(next_line, &reader, handle_key, &reader);
  free(reader.given);
  free(copy);
  if (reader.failed) return false;
  if (bad_line)
    return error_set(error, "%s:%d: this is not KEY = VALUE or [SECTION]; start a comment with #", path,
                     bad_line);
  return reader.has_content ||
         error_set(error, "%s has no settings; --print-config writes a file to start from", path);
}

bool machine_file_read(struct machine_list *list, const char *path, struct error *error) {
  char *text = text_file_read(path, error);
  bool parsed = text && machine_file_parse(list, path, text, error);
  free(text);
  return parsed;
}

static size_t section_length(const struct setting *setting) { return strcspn(setting->key, "."); }

static bool same_section(const struct setting *a, const struct setting *b) {
  return strncmp(a->key, b->key, section_length(a) + 1) == 0;
}

/* Prints the section that begins at `first`, wherever its other rows are. Nothing if it began earlier. */
static void print_section(FILE *out, const struct machine_config *config, const struct setting *first) {
  for (const struct setting *earlier = settings_table(); earlier < first; earlier++)
    if (same_section(first, earlier)) return;
  size_t length = section_length(first);
  fprintf(out, "\n[%.*s]\n", (int)length, first->key);
  for (const struct setting *setting = first; setting->key; setting++)
    if (same_section(first, setting))
      fprintf(out, "%s = %s\n", setting->key + length + 1,
              setting_format(setting, setting_read(setting, config)).text);
}

void machine_file_print(FILE *out, const struct machine_config *machines, size_t count) {
  for (size_t i = 0; i < count; i++) {
    char *name = printable_copy(machines[i].name);
    const char *quote = strchr(name, '"') ? "'" : strpbrk(name, " \t';#") ? "\"" : "";
    fprintf(out, "%s[machine]\nname = %s%s%s\n", i ? "\n" : "", quote, name, quote);
    free(name);
    FOR_EACH_SETTING (setting) print_section(out, &machines[i], setting);
  }
}
