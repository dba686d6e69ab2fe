/* The words are GNU as 2.40's. */
#include "emu/decode/extension.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

static const struct {
  const char *name;
  uint32_t words[12];
} known[] = {
    {"SVE", {0x2598e3e0, 0x25a00fe0, 0x04a0e3e3, 0xa540a000, 0x04bf5020}},
    {"SME", {0xd503477f, 0xd503427f, 0xc00800ff, 0x80812000, 0x04bf5820, 0x04205820, 0xd53bd0a0, 0xd53b4240}},
    {"MTE",
     {0x9adf1020, 0x9ac21420, 0x9ac20020, 0xbac20020, 0x91810420, 0xd1810420, 0xd9200820, 0xd9600020,
      0x69000440, 0x68808440, 0xd50b7460, 0xd50b7480}},
    {"MOPS", {0x19010440, 0x19410440, 0x19810440, 0x19c20420, 0x19c24420, 0x19c28420}},
    {"LS64", {0xf83fd020, 0xf83f9020, 0xf829b020}},
    {"BF16", {0x1e634020, 0x0ea16820, 0x6e42fc20, 0x6e42ec20, 0x2ec2fc20, 0x4f62f020, 0x4fd2f020}},
    {"I8MM", {0x4e82a420, 0x6e82a420, 0x4e82ac20, 0x4e829c20, 0x4f22f020, 0x4fa2f020}},
    {"CSSC", {0xdac02020, 0xdac01c20, 0x5ac01820, 0x9ac26020, 0x11cc0c20}},
    {"HBC", {0x54000010}},
    {"WFxT", {0xd5031000, 0xd5031021}},
    {"TME", {0xd5233060, 0xd503307f, 0xd5233160}},
    {"RNG", {0xd53b2400, 0xd53b2423}},
};

TEST(each_word_is_named_after_its_extension) {
  for (size_t i = 0; i < COUNT_OF(known); i++)
    for (size_t k = 0; k < COUNT_OF(known[i].words) && known[i].words[k]; k++)
      ck_assert_pstr_eq(extension_of(known[i].words[k]), known[i].name);
}

static void expect_in_explanation(uint32_t word, const char *text) {
  char *line = extension_explain(word);
  ck_assert_msg(strstr(line, text), "%s", line);
  free(line);
}

TEST(the_explanation_shows_the_word_the_cause_and_the_cure) {
  expect_in_explanation(0x2598e3e0, "0x2598e3e0");
  expect_in_explanation(0x2598e3e0, "needs SVE");
  expect_in_explanation(0x2598e3e0, "-march=armv8.2-a");
  expect_in_explanation(0x00000000, "on purpose");
  expect_in_explanation(0xd53b9d00, "(mrs x0, pmccntr_el0) is a system instruction or register");
  expect_in_explanation(0xffffffff, "is not one that a program may run");
}
