/* Seeded random numbers (SplitMix64). Each user has its own stream, so that none disturbs another. */
#pragma once

#include "lib/util.h"

struct random {
  uint64_t state;
};

/* A bijection that spreads every input bit over the result; it also serves as a hash. */
static inline uint64_t random_mix(uint64_t value) {
  value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
  return value ^ value >> 31;
}

/* The stream that `purpose` names, among those of one seed. */
static inline struct random random_stream(uint64_t seed, const char *purpose) {
  uint64_t state = random_mix(seed);
  while (*purpose) state = random_mix(state + (unsigned char)*purpose++);
  return (struct random){state};
}

static inline uint64_t random_next(struct random *random) {
  return random_mix(random->state += UINT64_C(0x9e3779b97f4a7c15));
}

static inline uint64_t random_below(struct random *random, uint64_t limit) {
  return (uint64_t)((unsigned __int128)random_next(random) * limit >> 64);
}
