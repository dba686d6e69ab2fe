#include "emu/run/progress.h"

#include "tests/unit/test.h"

static const struct {
  struct progress_state state;
  double seconds, speed;
  const char *line;
} lines[] = {
    {{"measuring", 12000000, 0, 0}, 3, 4e6, "measuring, 12M instructions, 3 s, 4.0 MIPS"},
    {{"measuring", 12000000, 30000000, 0},
     3,
     4e6,
     "measuring, 12M instructions (40%), 3 s, 4.0 MIPS, 5 s left"},
    {{"warming up", 300000, 900000000, 0},
     12,
     25e3,
     "warming up, 0.3M instructions (0%), 12 s, 0.025 MIPS, 10.0 h left"},
    {{"skipping", 500000000, 0, 50500000000},
     5,
     1e8,
     "skipping, 500M instructions (0%), 5 s, 100.0 MIPS, 8 min left to skip"},
    /* A trace's length is a guess, which it may outlast. */
    {{"sampling", 31000000, 30000000, 0},
     2,
     1e7,
     "sampling, 31M instructions (99%), 2 s, 10.0 MIPS, 1 s left"},
};

TEST_EACH(a_line_gives_the_share_and_the_time_left_if_the_end_is_known, COUNT_OF(lines)) {
  struct phrase line = progress_describe(&lines[round].state, lines[round].seconds, lines[round].speed);
  ck_assert_str_eq(line.text, lines[round].line);
}
