/* Runs the tests that TEST has registered, in one suite for each file. */
#include "tests/unit/test.h"

#include "lib/util.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SUITES = 256, TIMEOUT_SECONDS = 300 };

static struct suite {
  const char *file;
  char *name;
  TCase *tests;
} suites[MAX_SUITES];
static size_t suite_count;

static struct suite *suite_of(const char *file) {
  for (size_t i = 0; i < suite_count; i++)
    if (strcmp(suites[i].file, file) == 0) return &suites[i];
  assert(suite_count < MAX_SUITES);
  const char *name = file + strlen("tests/unit/");
  struct suite *suite = &suites[suite_count++];
  suite->file = file;
  suite->name = xasprintf("%.*s", (int)(strlen(name) - strlen("_test.c")), name);
  suite->tests = tcase_create(suite->name);
  tcase_set_timeout(suite->tests, TIMEOUT_SECONDS);
  return suite;
}

void test_register(const char *file, const TTest *test, int rounds) {
  tcase_add_loop_test(suite_of(file)->tests, test, 0, rounds);
}

int main(void) {
  SRunner *runner = srunner_create(NULL);
  for (size_t i = 0; i < suite_count; i++) {
    Suite *suite = suite_create(suites[i].name);
    suite_add_tcase(suite, suites[i].tests);
    srunner_add_suite(runner, suite);
  }
  srunner_run_all(runner, CK_ENV);
  bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
  srunner_free(runner);
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
