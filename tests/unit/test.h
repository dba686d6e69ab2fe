/* TEST(name) { ... } defines a Check test and adds it to the suite of its file.
 * CK_RUN_SUITE=mmu/walker build/unit-tests runs the suite of tests/unit/mmu/walker_test.c. */
#pragma once

#include <check.h>

void test_register(const char *file, const TTest *test, int rounds);

/* Runs the body `rounds` times, with `round` counting from 0. */
#define TEST_EACH(name, rounds)                                    \
  static void name(int round);                                     \
  __attribute__((constructor)) static void register_##name(void) { \
    static const TTest test = {#name, name, __FILE__, __LINE__};   \
    test_register(__FILE__, &test, rounds);                        \
  }                                                                \
  static void name(int round __attribute__((unused)))

#define TEST(name) TEST_EACH(name, 1)
