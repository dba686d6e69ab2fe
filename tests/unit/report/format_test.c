#include "emu/report/format.h"

#include "tests/unit/test.h"

#include <math.h>

static void assert_reads(struct phrase phrase, const char *expected) {
  ck_assert_str_eq(phrase.text, expected);
}

TEST(counts_are_grouped_or_brief) {
  assert_reads(format_grouped(999), "999");
  assert_reads(format_grouped(1002003), "1,002,003");
  assert_reads(format_brief(999600), "1M");
  assert_reads(format_brief(12345), "12.3K");
}

TEST(a_change_keeps_the_digits_that_matter) {
  assert_reads(format_change(1.0042, 1), "+0.42%");
  assert_reads(format_change(3.4, 8.2), "-58.5%");
  assert_reads(format_change(3, 1), "+200%");
  assert_reads(format_change(25, 1), "x25");
  assert_reads(format_change(2, 2), "0%");
  assert_reads(format_change(2, 0), "");
  assert_reads(format_change(NAN, 2), "");
  assert_reads(format_change(2, NAN), "");
}
