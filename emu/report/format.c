#include "emu/report/format.h"

#include <inttypes.h>
#include <math.h>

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
  if (percent >= 999.5) return phrase_format("x%s", format_brief(value / baseline).text);
  return phrase_format("%+.*f%%", fabs(percent) < 0.995 ? 2 : fabs(percent) < 99.95 ? 1 : 0, percent);
}

int format_width(const char *text) {
  int width = 0;
  for (; *text; text++) width += (*text & 0xc0) != 0x80;
  return width;
}
