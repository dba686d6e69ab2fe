/* Names as people type them: in any letter case, with - for _, in quotes, or misspelt. */
#pragma once

#include "lib/error.h"

bool words_equal(const char *a, const char *b);

/* Drops the spaces and one pair of quotes around a text, in place. */
char *words_trim(char *text);

/* Cuts "KEY=VALUE" at its first '=' and trims both parts. Without a '=', the value is NULL. */
char *words_split_pair(char *text, char **value);

/* The search for the name that a misspelt word was meant to be. Start with only `typed` set. */
struct nearest {
  const char *typed;
  const char *name; /* the best so far */
  size_t distance;
};

void nearest_consider(struct nearest *nearest, const char *name);

/* NULL if even the best name is too unlike the word to be worth suggesting. */
const char *nearest_name(const struct nearest *nearest);

/* Finds a word in a list that ends with NULL. The error, which begins with `what`, offers the choices. */
bool words_choose(const char *what, const char *word, const char *const *choices, unsigned *index,
                  struct error *error);

/* "a, b or c". The caller frees it. */
char *words_join(const char *const *choices);
