#include "lib/printable.h"
#include "lib/util.h"
#include "tests/unit/test.h"

#include <stdlib.h>

static const char *const cases[][2] = {
    {"plain <text> & more", "plain <text> & more"},
    {"caf\xc3\xa9 \xe2\x82\xac \xf0\x9f\x98\x80", "caf\xc3\xa9 \xe2\x82\xac \xf0\x9f\x98\x80"},
    {"\x1b[2J\n\x7f", "\\x1b[2J\\x0a\\x7f"},
    {"\xc2\x9b", "\\xc2\\x9b"},                   /* a C1 control */
    {"\xc0\xaf", "\\xc0\\xaf"},                   /* an overlong slash */
    {"\xed\xa0\x80", "\\xed\\xa0\\x80"},          /* a surrogate */
    {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"}, /* beyond Unicode */
    {"\xe2\x80\xa8", "\\xe2\\x80\\xa8"},          /* a line separator */
    {"cut \xe2\x82", "cut \\xe2\\x82"},
    {"\x80\xff", "\\x80\\xff"},
};

TEST_EACH(only_printable_characters_stay, COUNT_OF(cases)) {
  char *copy = printable_copy(cases[round][0]);
  ck_assert_str_eq(copy, cases[round][1]);
  free(copy);
}
