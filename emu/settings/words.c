#include "emu/settings/words.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COMPARED = 63 };

static int fold(char c) { return c == '-' ? '_' : tolower((unsigned char)c); }

bool words_equal(const char *a, const char *b) {
  while (*a && fold(*a) == fold(*b)) a++, b++;
  return fold(*a) == fold(*b);
}

static char *trim_spaces(char *text) {
  while (isspace((unsigned char)*text)) text++;
  char *end = text + strlen(text);
  while (end > text && isspace((unsigned char)end[-1])) *--end = '\0';
  return text;
}

char *words_trim(char *text) {
  text = trim_spaces(text);
  size_t length = strlen(text);
  if (length < 2 || (*text != '"' && *text != '\'') || text[length - 1] != *text) return text;
  text[length - 1] = '\0';
  return trim_spaces(text + 1);
}

char *words_split_pair(char *text, char **value) {
  char *key = strsep(&text, "=");
  *value = text ? words_trim(text) : NULL;
  return words_trim(key);
}

/* Insertions, deletions, replacements and swaps of neighbours, over the start of each word. */
static size_t edit_distance(const char *a, const char *b) {
  size_t rows = strnlen(a, LONGEST_COMPARED), columns = strnlen(b, LONGEST_COMPARED);
  uint8_t cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {0};
  for (size_t i = 0; i <= rows; i++) cost[i][0] = i;
  for (size_t j = 0; j <= columns; j++) cost[0][j] = j;
  for (size_t i = 1; i <= rows; i++)
    for (size_t j = 1; j <= columns; j++) {
      uint64_t best = cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1]));
      best = min_u64(best, min_u64(cost[i - 1][j], cost[i][j - 1]) + 1);
      if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) && fold(a[i - 2]) == fold(b[j - 1]))
        best = min_u64(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  return cost[rows][columns];
}

void nearest_consider(struct nearest *nearest, const char *name) {
  size_t distance = edit_distance(nearest->typed, name);
  /* A part of a name, such as "rob" of "core.rob", is as good as a near miss. */
  if (strlen(nearest->typed) >= 3 && strcasestr(name, nearest->typed)) distance = min_u64(distance, 2);
  if (nearest->name && distance >= nearest->distance) return;
  nearest->name = name;
  nearest->distance = distance;
}

const char *nearest_name(const struct nearest *nearest) {
  return nearest->distance <= (strnlen(nearest->typed, LONGEST_COMPARED) + 1) / 2 ? nearest->name : NULL;
}

bool words_choose(const char *what, const char *word, const char *const *choices, unsigned *index,
                  struct error *error) {
  struct nearest nearest = {.typed = word};
  for (unsigned i = 0; choices[i]; i++) {
    if (words_equal(word, choices[i])) {
      *index = i;
      return true;
    }
    nearest_consider(&nearest, choices[i]);
  }
  char *all = words_join(choices);
  const char *meant = nearest_name(&nearest);
  if (meant) error_set(error, "%s: '%.80s' is not one of %s; did you mean '%s'?", what, word, all, meant);
  else error_set(error, "%s: '%.80s' is unknown; choose %s", what, word, all);
  free(all);
  return false;
}

char *words_join(const char *const *choices) {
  char *joined = xstrdup(choices[0]);
  for (size_t i = 1; choices[i]; i++) {
    char *longer = xasprintf("%s%s%s", joined, choices[i + 1] ? ", " : " or ", choices[i]);
    free(joined);
    joined = longer;
  }
  return joined;
}
