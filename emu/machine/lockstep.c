#include "emu/machine/lockstep.h"

#include "emu/machine/pace.h"
#include "lib/host.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
  RING_BATCHES = 4,
  CACHE_LINE = 64,
  /* In spins of some tens of nanoseconds: long enough to outwait a system call, or a batch. */
  PATIENCE = 1 << 13,
};

struct worker {
  struct lockstep *lockstep;
  pthread_t thread;
  size_t index;
  atomic_uint_fast64_t consumed;
  char apart_from_the_next[CACHE_LINE];
};

/* Consumers are dealt out in turn to the workers and, last, the producer, and stay where they are: to move a
 * machine to another core's cache costs more than it could gain. */
struct lockstep {
  struct batch ring[RING_BATCHES];
  const struct consumer *consumers;
  struct worker *workers;
  size_t consumer_count, worker_count;
  pthread_mutex_t lock;
  pthread_cond_t work_arrived;
  atomic_uint sleepers;
  atomic_bool ending;
  char apart_from_the_count[CACHE_LINE];
  atomic_uint_fast64_t published;
  char apart_from_the_producers_own[CACHE_LINE];
  uint64_t sent, known_consumed;
  bool shared, adapts;
  struct pace pace;
  struct batch draft;
};

static void spin_once(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("isb");
#endif
}

static void consume(const struct lockstep *lockstep, const struct batch *batch, size_t first, size_t stride) {
  for (size_t i = first; i < lockstep->consumer_count; i += stride)
    lockstep->consumers[i].consume(lockstep->consumers[i].context, batch);
}

/* False when the run is over. */
static bool await_batch(struct lockstep *lockstep, uint64_t number) {
  for (unsigned spins = 0; lockstep->published == number && spins < PATIENCE; spins++) spin_once();
  if (lockstep->published > number) return true;
  pthread_mutex_lock(&lockstep->lock);
  lockstep->sleepers++;
  while (lockstep->published == number && !lockstep->ending)
    pthread_cond_wait(&lockstep->work_arrived, &lockstep->lock);
  lockstep->sleepers--;
  pthread_mutex_unlock(&lockstep->lock);
  return !lockstep->ending;
}

static void wake_workers(struct lockstep *lockstep) {
  pthread_mutex_lock(&lockstep->lock);
  pthread_cond_broadcast(&lockstep->work_arrived);
  pthread_mutex_unlock(&lockstep->lock);
}

static void *work(void *argument) {
  struct worker *worker = argument;
  struct lockstep *lockstep = worker->lockstep;
  for (uint64_t next = 0; await_batch(lockstep, next); next++) {
    consume(lockstep, &lockstep->ring[next % RING_BATCHES], worker->index, lockstep->worker_count + 1);
    atomic_store_explicit(&worker->consumed, next + 1, memory_order_release);
  }
  return NULL;
}

static void await_workers(struct lockstep *lockstep, uint64_t goal) {
  if (lockstep->known_consumed >= goal) return;
  lockstep->known_consumed = lockstep->sent;
  for (size_t i = 0; i < lockstep->worker_count; i++) {
    uint64_t consumed;
    for (unsigned spins = 0; (consumed = lockstep->workers[i].consumed) < goal; spins++) {
      if (spins < PATIENCE) spin_once();
      else sched_yield();
    }
    lockstep->known_consumed = min_u64(lockstep->known_consumed, consumed);
  }
}

static unsigned host_processors(void) {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

struct lockstep *lockstep_create(const struct consumer *consumers, size_t count, unsigned threads) {
  struct lockstep *lockstep = xcalloc(1, sizeof *lockstep);
  lockstep->consumers = consumers;
  lockstep->consumer_count = count;
  pthread_mutex_init(&lockstep->lock, NULL);
  pthread_cond_init(&lockstep->work_arrived, NULL);
  size_t wanted = min_u64((threads ? threads : host_processors()) - 1, count);
  lockstep->workers = xcalloc(wanted, sizeof *lockstep->workers);
  /* A worker that the host refuses to start is done without. */
  for (; lockstep->worker_count < wanted; lockstep->worker_count++) {
    struct worker *worker = &lockstep->workers[lockstep->worker_count];
    *worker = (struct worker){.lockstep = lockstep, .index = lockstep->worker_count};
    if (host_start_thread(&worker->thread, work, worker) != 0) break;
  }
  lockstep->adapts = lockstep->worker_count && !threads;
  lockstep->shared = lockstep->worker_count && threads;
  pace_start(&lockstep->pace, host_nanoseconds());
  return lockstep;
}

void lockstep_destroy(struct lockstep *lockstep) {
  lockstep->ending = true;
  wake_workers(lockstep);
  for (size_t i = 0; i < lockstep->worker_count; i++) pthread_join(lockstep->workers[i].thread, NULL);
  pthread_cond_destroy(&lockstep->work_arrived);
  pthread_mutex_destroy(&lockstep->lock);
  free(lockstep->workers);
  free(lockstep);
}

unsigned lockstep_threads(const struct lockstep *lockstep) { return lockstep->worker_count + 1; }

struct batch *lockstep_draft(struct lockstep *lockstep) {
  return &lockstep->draft;
}

/* One bulk copy crosses to another core far faster than the stores that made the batch would. */
static void send(struct lockstep *lockstep) {
  if (lockstep->sent >= RING_BATCHES) await_workers(lockstep, lockstep->sent - RING_BATCHES + 1);
  const struct batch *from = &lockstep->draft;
  struct batch *to = &lockstep->ring[lockstep->sent % RING_BATCHES];
  to->step_count = from->step_count;
  memcpy(to->steps, from->steps, from->step_count * sizeof *from->steps);
  to->access_count = from->access_count;
  memcpy(to->accesses, from->accesses, from->access_count * sizeof *from->accesses);
  lockstep->published = ++lockstep->sent;
  if (lockstep->sleepers) wake_workers(lockstep);
}

void lockstep_publish(struct lockstep *lockstep) {
  if (lockstep->shared) {
    send(lockstep);
    consume(lockstep, &lockstep->draft, lockstep->worker_count, lockstep->worker_count + 1);
  } else {
    lockstep_drain(lockstep);
    consume(lockstep, &lockstep->draft, 0, 1);
  }
  if (lockstep->adapts)
    lockstep->shared = pace_update(&lockstep->pace, lockstep->draft.step_count, host_nanoseconds());
}

void lockstep_drain(struct lockstep *lockstep) { await_workers(lockstep, lockstep->sent); }
