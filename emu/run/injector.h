/* Carries out --inject: applies each event to its pages when its instruction count comes. */
#pragma once

#include "emu/cli/options.h"

struct symbols;

struct planned_injection {
  const struct injection *injection;
  uint64_t due;        /* UNLIMITED once it is over */
  uint64_t start, end; /* unless its pages are a count */
};

struct injector {
  struct planned_injection *plan;
  size_t count;
};

/* Fails on a symbol that the program of `space` lacks. */
bool injector_init(struct injector *injector, const struct options *options, struct symbols *symbols,
                   const struct address_space *space, struct error *error);
void injector_free(struct injector *injector);

/* Applies the events that are due once `instructions` have run, in the order of the command line. */
void injector_fire(struct injector *injector, struct memory *memory, uint64_t instructions);

/* The instruction count at which the next is due, or UNLIMITED. */
uint64_t injector_next_due(const struct injector *injector);
