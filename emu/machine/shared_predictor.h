/* One branch predictor and one decoded buffer a core, for all the machines that have the same kinds.
 *
 * What those learn depends on the instructions alone, so they are run once, and write their verdicts into
 * each batch before the machines see it. */
#pragma once

#include "emu/machine/machine.h"

struct shared_predictor;

/* It is like the first machine's. The machines must not have run yet. */
struct shared_predictor *shared_predictor_create(struct machine *const *machines, size_t count);
void shared_predictor_destroy(struct shared_predictor *shared);

/* The batches that follow are this core's. */
void shared_predictor_enter(struct shared_predictor *shared, unsigned core);

/* The batch is not empty. */
void shared_predictor_judge(struct shared_predictor *shared, struct batch *batch);
