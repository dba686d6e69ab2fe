/* One setting: its key, its limits, and where its value lives. lib/setting_rows.h has the way to write one.
 */
#pragma once

#include "lib/util.h"

enum setting_kind { SETTING_COUNT, SETTING_SIZE, SETTING_FLAG, SETTING_CHOICE, SETTING_REAL };

union setting_value {
  uint64_t whole; /* also a flag, and the index of a choice */
  double real;
};

struct setting {
  const char *key, *help;
  enum setting_kind kind;
  size_t offset, width; /* of its member of the struct that holds the settings */
  union setting_value standard, least, most;
  const char *const *choices; /* ends with NULL */
  const char *word;           /* may be typed in place of a number, like "full" or "auto"; or NULL */
  union setting_value word_value;
};

/* A named machine: what it changes in the defaults, written like "cdtlb.entries=128 stlb.ways=16". */
struct preset {
  const char *name, *help, *settings;
};
