#include "emu/settings/number.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

enum reading { READ_WHOLE, READ_MALFORMED, READ_FRACTION, READ_AMBIGUOUS, READ_HUGE };

/* digits * 10^exponent, kept exact: a double would round a count above 2^53. */
struct decimal {
  unsigned __int128 digits;
  long exponent;
};

static const char prefixes[] = "KMGT";

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool is_hex(const char *text) { return text[0] == '0' && (text[1] == 'x' || text[1] == 'X'); }

/* An underscore goes between any digits; a comma, apostrophe or space only before a group of three. */
static bool is_separator(const char *text) {
  if (*text == '_') return is_digit(text[1]);
  return *text && strchr(",' ", *text) && strspn(text + 1, DIGITS) == 3;
}

/* Returns how many digits it read. Past 2^80 the value sticks, and is too large for any use. */
static long read_digits(const char **text, struct decimal *number) {
  long count = 0;
  for (; is_digit(**text) || (count && is_separator(*text)); ++*text) {
    if (!is_digit(**text)) continue;
    if (number->digits >> 80) number->exponent++;
    else number->digits = number->digits * 10 + (**text - '0');
    count++;
  }
  return count;
}

static void read_exponent(const char **text, struct decimal *number) {
  const char *at = *text;
  if (*at != 'e' && *at != 'E') return;
  if (!is_digit(at[at[1] == '+' || at[1] == '-' ? 2 : 1])) return;
  char *end;
  long exponent = strtol(at + 1, &end, 10);
  number->exponent += exponent > 1000 ? 1000 : exponent < -1000 ? -1000 : exponent;
  *text = end;
}

/* The factor that the rest of the text names, or 0. */
static uint64_t read_suffix(const char *text, enum number_unit unit) {
  text += strspn(text, " ");
  uint64_t factor = 1;
  const char *prefix = *text ? strchr(prefixes, toupper((unsigned char)*text)) : NULL;
  if (prefix) {
    bool binary = *++text == 'i' || *text == 'I';
    text += binary;
    for (const char *p = prefixes; p <= prefix; p++) factor *= binary || unit == NUMBER_SIZE ? 1024 : 1000;
  }
  if (unit == NUMBER_SIZE && (*text == 'B' || *text == 'b')) text++;
  return *text ? 0 : factor;
}

static enum reading scale(struct decimal number, uint64_t factor, uint64_t *value) {
  unsigned __int128 scaled = number.digits * factor;
  for (; number.exponent < 0; number.exponent++, scaled /= 10)
    if (scaled % 10) return READ_FRACTION;
  for (; number.exponent > 0 && scaled <= UINT64_MAX; number.exponent--) scaled *= 10;
  *value = (uint64_t)scaled;
  return scaled > UINT64_MAX ? READ_HUGE : READ_WHOLE;
}

static enum reading read_number(const char *text, enum number_unit unit, uint64_t *value) {
  if (is_hex(text)) return number_parse_address(text, value) ? READ_WHOLE : READ_MALFORMED;
  struct decimal number = {0};
  text += *text == '+';
  long whole = read_digits(&text, &number), decimals = 0;
  if (*text == '.') {
    text++;
    decimals = read_digits(&text, &number);
    number.exponent -= decimals;
  }
  if (!whole && !decimals) return READ_MALFORMED;
  if (decimals == 3 && !*text) return READ_AMBIGUOUS; /* much of the world writes 5000 as 5.000 */
  read_exponent(&text, &number);
  uint64_t factor = read_suffix(text, unit);
  return factor ? scale(number, factor, value) : READ_MALFORMED;
}

bool number_parse(const char *what, const char *text, struct number_range range, uint64_t *value,
                  struct error *error) {
  bool size = range.unit == NUMBER_SIZE, negative = *text == '-';
  uint64_t number = 0;
  enum reading reading = read_number(text + negative, range.unit, &number);
  if (reading == READ_MALFORMED)
    return error_set(error, "%s: '%.80s' is not a %s; write it like %s", what, text, size ? "size" : "count",
                     size ? "4096, 48K or 2M" : "64, 10M or 1e7");
  if (reading == READ_AMBIGUOUS)
    return error_set(error, "%s: the point in '%.80s' could mark decimals or thousands; use digits alone",
                     what, text);
  if (reading == READ_FRACTION)
    return error_set(error, "%s: '%.80s' is not a whole number%s; round it", what, text,
                     size ? " of bytes" : "");
  if (reading == READ_HUGE || negative || number < range.least || number > range.most)
    return error_set(error, "%s: %.80s is out of range; give %s to %s", what, text,
                     number_format(range.least, range.unit).text, number_format(range.most, range.unit).text);
  *value = number;
  return true;
}

bool number_parse_real(const char *what, const char *text, double least, double most, double *value,
                       struct error *error) {
  char *end;
  double number = strtod(text, &end);
  if (end == text || *end || isnan(number))
    return error_set(error, "%s: '%.80s' is not a number; write it like 12.5, with a point and no unit", what,
                     text);
  if (number < least || number > most)
    return error_set(error, "%s: %.80s is out of range; give %s to %s", what, text,
                     number_format_real(least).text, number_format_real(most).text);
  *value = number;
  return true;
}

bool number_parse_address(const char *text, uint64_t *address) {
  bool hex = is_hex(text);
  const char *digits = hex ? text + 2 : text;
  if (!*digits || digits[strspn(digits, hex ? HEX_DIGITS : DIGITS)]) return false;
  errno = 0;
  *address = strtoull(digits, NULL, hex ? 16 : 10);
  return errno == 0;
}

struct phrase number_format(uint64_t value, enum number_unit unit) {
  uint64_t step = unit == NUMBER_SIZE ? 1024 : 1000;
  /* A small count keeps its digits, so that nobody takes 2K entries for 2048. */
  if (value < (unit == NUMBER_SIZE ? step : 10000) || value % step) return phrase_format("%" PRIu64, value);
  int power = 0;
  for (; value % step == 0 && (unit == NUMBER_COUNT || prefixes[power]); value /= step) power++;
  if (power >= (int)sizeof prefixes) return phrase_format("%" PRIu64 "e%d", value, 3 * power);
  return phrase_format("%" PRIu64 "%c", value, prefixes[power - 1]);
}

struct phrase number_format_real(double value) {
  struct phrase brief = phrase_format("%.15g", value);
  return strtod(brief.text, NULL) == value ? brief : phrase_format("%.17g", value);
}
