/* Numbers as people type them: 10M, 10m, 1e7, 10_000_000, 10,000,000 and 0x989680 are the same count. */
#pragma once

#include "lib/error.h"

#define NUMBER_MOST_INSTRUCTIONS UINT64_C(1000000000000000000)

/* K, M, G and T are powers of 1000 in a count and of 1024 in a size. Ki, Mi, Gi and Ti are always binary. */
enum number_unit { NUMBER_COUNT, NUMBER_SIZE };

struct number_range {
  enum number_unit unit;
  uint64_t least, most;
};

/* An error begins with `what`, the name of the option or key. */
bool number_parse(const char *what, const char *text, struct number_range range, uint64_t *value,
                  struct error *error);
bool number_parse_real(const char *what, const char *text, double least, double most, double *value,
                       struct error *error);

/* Hexadecimal after 0x, else decimal. */
bool number_parse_address(const char *text, uint64_t *address);

/* The shortest usual spelling that reads back as the same value. */
struct phrase number_format(uint64_t value, enum number_unit unit);
struct phrase number_format_real(double value);
