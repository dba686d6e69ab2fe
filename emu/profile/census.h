/* The paper's characterisation of a program's loads. It has CDTLBs and an L1i of its own, of the paper's
 * sizes, so its figures are the same whatever machines run beside it. Warm-up trains it, uncounted. */
#pragma once

#include "emu/machine/stream.h"
#include "emu/profile/code_map.h"
#include "emu/profile/summary.h"

struct census;

struct census *census_create(struct code_map *map);
void census_destroy(struct census *census);

void census_consume(struct census *census, const struct batch *batch);
void census_shootdown(struct census *census, const struct shootdown *shootdown);
void census_set_measuring(struct census *census, bool measuring);

struct load_character census_summarise(const struct census *census);

/* How often the static load with this name ran. */
uint64_t census_executions(const struct census *census, uint64_t name);
