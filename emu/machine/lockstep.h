/* Hands every batch to every consumer, in order, on a few host threads.
 *
 * The producer fills batches in a ring and runs ahead. Consumers share nothing but the batches and the page
 * tables, which do not change meanwhile, so results are the same for any number of threads. */
#pragma once

#include "emu/machine/stream.h"

struct lockstep;

/* `threads` includes the caller's; 0 asks for as many as help. */
struct lockstep *lockstep_create(const struct consumer *consumers, size_t count, unsigned threads);
void lockstep_destroy(struct lockstep *lockstep);
unsigned lockstep_threads(const struct lockstep *lockstep);

/* The batch to fill next. It waits, and helps, until one is free. */
struct batch *lockstep_next_batch(struct lockstep *lockstep);

/* That batch is ready to be consumed. */
void lockstep_publish(struct lockstep *lockstep);

/* Returns once every published batch has been consumed. */
void lockstep_drain(struct lockstep *lockstep);
