/* Which host thread runs which consumer next.
 *
 * Consumers are dealt out in turn, and mostly stay, since their state is in that thread's caches. But three
 * machines do not divide between two threads. So a thread with nothing to do takes over a consumer from one
 * that is far behind. The last thread is the producer. */
#pragma once

#include "lib/util.h"

#include <stdatomic.h>

enum { CACHE_LINE = 64 };

/* A thread's hold on a consumer. Batches are numbered from 0. */
struct turn {
  size_t consumer;
  unsigned thread;
  uint64_t next; /* the first batch that the consumer has not had */
};

struct supply {
  uint64_t published; /* batches */
  bool is_draining;   /* no more will come until those have been consumed */
};

struct rota;

struct rota *rota_create(size_t consumers, unsigned threads);
void rota_destroy(struct rota *rota);

/* Finds a consumer that has not had every batch, if there is one that this thread should run. */
bool rota_begin_turn(struct rota *rota, unsigned thread, struct supply supply, struct turn *turn);
void rota_end_turn(struct rota *rota, const struct turn *turn);

uint64_t rota_least_consumed(const struct rota *rota);

/* Gives each consumer back to its first thread. All must have had every batch. */
void rota_send_home(struct rota *rota);
