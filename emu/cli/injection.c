#include "emu/cli/injection.h"

#include "emu/settings/number.h"
#include "emu/settings/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { STANDARD_INTERVAL = 1000000 };
enum field { FIELD_EVERY, FIELD_AT, FIELD_PAGES, FIELDS };

static const char *const field_names[FIELDS + 1] = {"every", "at", "pages"};
static const char *const event_names[PAGE_EVENTS + 1] = {
    [PAGE_SHOOTDOWN] = "shootdown", [PAGE_CLEAR_ACCESS] = "clear-access",
    [PAGE_CLEAN] = "clean",         [PAGE_MIGRATE] = "migrate",
    [PAGE_SWAP] = "swap",           [PAGE_AGE] = "age",
    [PAGE_COLLAPSE] = "collapse",   [PAGE_SPLIT] = "split"};

static bool parse_count(const char *what, const char *text, uint64_t least, uint64_t *value,
                        struct error *error) {
  return number_parse(what, text, (struct number_range){NUMBER_COUNT, least, NUMBER_MOST_INSTRUCTIONS}, value,
                      error);
}

static bool parse_range(struct injection *injection, char *text, struct error *error) {
  const char *start = words_trim(strsep(&text, "-")), *end = words_trim(text);
  injection->pages = PAGES_RANGE;
  if (!number_parse_address(start, &injection->start) || !number_parse_address(end, &injection->end))
    return error_set(error, "pages: this is not a range of addresses; write it like 0x400000-0x500000");
  return injection->start < injection->end ||
         error_set(error, "pages: the range is empty; END must be above START");
}

static bool parse_pages(struct injection *injection, char *text, struct error *error) {
  if (words_equal(text, "all")) return true;
  if (!*text) return error_set(error, "pages has no value; give a count, all, a symbol or START-END");
  if (*text != '-' && strchr(text, '-')) return parse_range(injection, text, error);
  if (strncasecmp(text, "0x", 2) == 0)
    return error_set(error, "pages: an address needs an end; write it like 0x400000-0x401000");
  if (isdigit((unsigned char)*text) || *text == '-') {
    injection->pages = PAGES_COUNT;
    return parse_count("pages", text, 1, &injection->count, error);
  }
  injection->pages = PAGES_SYMBOL;
  injection->symbol = xstrdup(text);
  return true;
}

static bool split_fields(char *rest, char *fields[FIELDS], struct error *error) {
  while (rest) {
    char *value, *key = words_split_pair(strsep(&rest, ","), &value);
    unsigned field;
    if (!*key && !value) continue;
    if (!words_choose("field", key, field_names, &field, error)) return false;
    if (!value) return error_set(error, "%s has no value; write %s=...", key, key);
    if (fields[field]) return error_set(error, "%s comes twice; repeat --inject instead", key);
    fields[field] = value;
  }
  return true;
}

static bool parse_spec(struct injection *injection, char *rest, struct error *error) {
  char *fields[FIELDS] = {0};
  unsigned event;
  if (!words_choose("event", words_trim(strsep(&rest, ",")), event_names, &event, error)) return false;
  if (!split_fields(rest, fields, error)) return false;
  injection->event = event;
  injection->every = fields[FIELD_AT] ? 0 : STANDARD_INTERVAL;
  if (fields[FIELD_EVERY] && !parse_count("every", fields[FIELD_EVERY], 1, &injection->every, error))
    return false;
  injection->first = injection->every;
  if (fields[FIELD_AT] && !parse_count("at", fields[FIELD_AT], 0, &injection->first, error)) return false;
  return !fields[FIELD_PAGES] || parse_pages(injection, fields[FIELD_PAGES], error);
}

bool injection_parse(struct injection *injection, const char *spec, struct error *error) {
  *injection = (struct injection){.pages = PAGES_ALL};
  char *copy = xstrdup(spec);
  bool parsed = parse_spec(injection, copy, error);
  free(copy);
  return parsed || error_set(error, "--inject %.200s: %s", spec, error->message);
}

bool options_inject(const struct options *options, enum page_event event) {
  for (size_t i = 0; i < options->injection_count; i++)
    if (options->injections[i].event == event) return true;
  return false;
}
