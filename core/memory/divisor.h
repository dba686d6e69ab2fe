/* Division by a number that a setting fixes, which a multiplication does several times as fast. */
#pragma once

#include "lib/util.h"

struct divisor {
  uint64_t value, reciprocal;
};

static inline struct divisor divisor_of(uint64_t value) {
  return (struct divisor){value, UINT64_MAX / value};
}

/* The reciprocal was rounded down, so the first guess may be one too low. */
static inline uint64_t divide(uint64_t dividend, struct divisor divisor) {
  uint64_t guess = (unsigned __int128)dividend * divisor.reciprocal >> 64;
  return guess + (dividend - guess * divisor.value >= divisor.value);
}

static inline uint64_t modulo(uint64_t dividend, struct divisor divisor) {
  return dividend - divide(dividend, divisor) * divisor.value;
}
