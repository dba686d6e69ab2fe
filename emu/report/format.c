#include "emu/report/format.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct phrase format_grouped(uint64_t count) {
  if (count < 1000) return phrase_format("%" PRIu64, count);
  return phrase_format("%s,%03" PRIu64, format_grouped(count / 1000).text, count % 1000);
}

struct phrase format_brief(double count) {
  static const char *const prefixes[] = {"", "K", "M", "G", "T", "P", "E"};
  size_t power = 0;
  while (count >= 999.5 && power + 1 < COUNT_OF(prefixes)) count /= 1000, power++;
  return phrase_format("%.3g%s", count, prefixes[power]);
}

struct phrase format_bytes(uint64_t bytes) {
  static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double size = (double)bytes;
  size_t power = 0;
  while (size >= 999.5 && power + 1 < COUNT_OF(units)) size /= 1024, power++;
  return phrase_format("%.3g %s", size, units[power]);
}

struct phrase format_fixed(double value, int decimals) {
  if (isnan(value)) return phrase_format("-");
  return decimals ? phrase_format("%.*f", decimals, value) : format_grouped((uint64_t)round(value));
}

struct phrase format_percent(double part, double whole) {
  return isnan(part) || !(whole > 0) ? phrase_format("-") : phrase_format("%.1f%%", 100 * part / whole);
}

struct phrase format_change(double value, double baseline) {
  if (isnan(value) || !(baseline > 0)) return (struct phrase){0};
  double percent = 100 * (value / baseline - 1);
  if (percent == 0) return phrase_format("0%%");
  if (fabs(percent) < 0.005) return phrase_format("0.00%%");
  if (percent >= 999.5) return phrase_format("x%s", format_brief(value / baseline).text);
  return phrase_format("%+.*f%%", fabs(percent) < 0.995 ? 2 : fabs(percent) < 99.95 ? 1 : 0, percent);
}

int format_width(const char *text) {
  int width = 0;
  for (; *text; text++) width += (*text & 0xc0) != 0x80;
  return width;
}

void format_print_wrapped(FILE *out, const char *lines, int indent) {
  int column = 0;
  for (const char *word = lines; *word;) {
    int length = (int)strcspn(word, " \n");
    if (column && column + 1 + length > SCREEN_WIDTH) column = fprintf(out, "\n %*s", indent, "") - 1;
    column += fprintf(out, "%*s%.*s", column ? 1 : indent, "", length, word);
    word += length;
    if (*word != ' ') column = 0, fputc('\n', out);
    word += *word != '\0';
  }
}
