#include "emu/settings/number.h"

#include "lib/random.h"
#include "tests/unit/test.h"

#include <string.h>

static const struct {
  const char *text;
  enum number_unit unit;
  uint64_t value;
} readable[] = {
    {"10M", NUMBER_COUNT, 10000000},
    {"10m", NUMBER_COUNT, 10000000},
    {"1e7", NUMBER_COUNT, 10000000},
    {"1E+07", NUMBER_COUNT, 10000000},
    {"10_000_000", NUMBER_COUNT, 10000000},
    {"10,000,000", NUMBER_COUNT, 10000000},
    {"10 000 000", NUMBER_COUNT, 10000000},
    {"0.01G", NUMBER_COUNT, 10000000},
    {"0x989680", NUMBER_COUNT, 10000000},
    {"064", NUMBER_COUNT, 64},
    {"64.0", NUMBER_COUNT, 64},
    {"2K", NUMBER_COUNT, 2000},
    {"2Ki", NUMBER_COUNT, 2048},
    {"9007199254740993", NUMBER_COUNT, BIT(53) + 1},
    {"18446744073709551615", NUMBER_COUNT, UINT64_MAX},
    {"48k", NUMBER_SIZE, 49152},
    {"48 KB", NUMBER_SIZE, 49152},
    {"1.5MiB", NUMBER_SIZE, 1572864},
    {"4G", NUMBER_SIZE, BIT(32)},
    {"1T", NUMBER_SIZE, BIT(40)},
};

TEST_EACH(reads_numbers_as_people_type_them, COUNT_OF(readable)) {
  struct error error = {0};
  uint64_t value = 0;
  struct number_range range = {readable[round].unit, 0, UINT64_MAX};
  ck_assert_msg(number_parse("n", readable[round].text, range, &value, &error), "%s", error.message);
  ck_assert_uint_eq(value, readable[round].value);
}

static const char *const unreadable[][2] = {
    {"", "not a count"},
    {"M", "not a count"},
    {"10x", "not a count"},
    {"1,5M", "not a count"},
    {"1B", "not a count"},
    {"1e", "not a count"},
    {"1 2", "not a count"},
    {"0x", "not a count"},
    {"1.5", "not a whole number"},
    {"1e-1", "not a whole number"},
    {"5.000", "decimals or thousands"},
    {"-1", "give 1 to 1G"},
    {"0", "give 1 to 1G"},
    {"1000000001", "out of range"},
    {"18446744073709551617", "out of range"},
    {"1e99999999999999999999", "out of range"},
    {"340282366920938463463374607431768211457T", "out of range"},
};

TEST_EACH(says_why_a_number_is_refused, COUNT_OF(unreadable)) {
  struct error error;
  uint64_t value;
  ck_assert(!number_parse("n", unreadable[round][0], (struct number_range){NUMBER_COUNT, 1, 1000000000},
                          &value, &error));
  ck_assert_msg(strstr(error.message, unreadable[round][1]), "%s", error.message);
}

TEST(what_it_writes_reads_back) {
  struct random random = random_stream(1, "numbers");
  for (int i = 0; i < 2000; i++) {
    enum number_unit unit = i % 2 ? NUMBER_SIZE : NUMBER_COUNT;
    uint64_t value = random_below(&random, 16), read = 0;
    for (uint64_t power = random_below(&random, 7); power; power--)
      value *= unit == NUMBER_SIZE ? 1024 : 1000;
    ck_assert(number_parse("n", number_format(value, unit).text, (struct number_range){unit, 0, UINT64_MAX},
                           &read, &(struct error){0}));
    ck_assert_uint_eq(read, value);
  }
}
