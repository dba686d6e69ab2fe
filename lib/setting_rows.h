/* The rows of a table of settings. Define SETTINGS_OF as the struct that holds their values.
 *
 * A row gives the key and the member, then the default, the limits and the help:
 *
 *   COUNT("rpa.entries", rpa_entries, 2, 1, 64, "entries in the RPA buffer")
 *
 * A choice lists its values last, in the order of its enum, and the first is the default. */
#pragma once

#include "lib/setting.h"

enum { MOST_ENTRIES = 1 << 20, MOST_WAYS = 4096, MOST_PICOJOULES = 1000000 };

#define MOST_INSTRUCTIONS UINT64_C(1000000000000000000)

#define ROW(key_, member, kind_, help_, ...)    \
  {.key = (key_),                               \
   .help = (help_),                             \
   .kind = (kind_),                             \
   .offset = offsetof(SETTINGS_OF, member),     \
   .width = sizeof(((SETTINGS_OF *)0)->member), \
   __VA_ARGS__},
#define RANGE(type, standard_, least_, most_) \
  .standard = {.type = (standard_)}, .least = {.type = (least_)}, .most = {.type = (most_)}

#define COUNT(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_COUNT, help, RANGE(whole, standard, least, most))
#define SIZE(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_SIZE, help, RANGE(whole, standard, least, most))
#define REAL(key, member, standard, least, most, help) \
  ROW(key, member, SETTING_REAL, help, RANGE(real, standard, least, most))
#define FLAG(key, member, standard, help) ROW(key, member, SETTING_FLAG, help, RANGE(whole, standard, 0, 1))
#define CHOICE(key, member, help, ...) \
  ROW(key, member, SETTING_CHOICE, help, .choices = (const char *const[]){__VA_ARGS__, NULL})

/* "full" is held as 0. */
#define WAYS(key, member, standard, help) \
  ROW(key, member, SETTING_COUNT, help, RANGE(whole, standard, 1, MOST_WAYS), .word = "full")

/* "auto" is held as a negative number. */
#define ENERGY(key, member, help)                                                           \
  ROW(key, member, SETTING_REAL, help, RANGE(real, -1, 0, MOST_PICOJOULES), .word = "auto", \
      .word_value = {.real = -1})
