/* The paper's characterisation of a program's loads. Each core has CDTLBs and an L1i of its own here, of the
 * paper's sizes, so the figures are the same whatever machines run beside it. */
#pragma once

#include "emu/machine/stream.h"
#include "emu/profile/code_map.h"
#include "emu/profile/summary.h"

struct census;

struct census *census_create(struct code_map *map, unsigned cores);
void census_destroy(struct census *census);

/* Each event counts `weight` times. With 0, as in a warm-up, the batch only trains the census. */
void census_consume(struct census *census, unsigned core, const struct batch *batch, uint64_t weight);
void census_shootdown(struct census *census, const struct shootdown *shootdown);

struct load_character census_summarise(const struct census *census);

/* How often the static load with this name ran. */
uint64_t census_executions(const struct census *census, uint64_t name);
