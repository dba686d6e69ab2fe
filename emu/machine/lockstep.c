#include "emu/machine/lockstep.h"

#include "emu/machine/pace.h"
#include "emu/machine/rota.h"
#include "lib/host.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>

enum {
  RING_BATCHES = 32,
  BATCHES_IN_A_TURN = 4, /* of one consumer, while its state is in the host's caches */
  /* In spins of some tens of nanoseconds: long enough to outwait a system call, or a batch. */
  PATIENCE = 1 << 13,
  SPINS_BETWEEN_LOOKS = 32,
};

struct worker {
  struct lockstep *lockstep;
  pthread_t thread;
  unsigned index;
};

/* The workers are threads 0 and up, and the producer is the last. */
struct lockstep {
  struct batch ring[RING_BATCHES];
  const struct consumer *consumers;
  struct worker *workers;
  size_t consumer_count, worker_count;
  struct rota *rota;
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

/* False if there was nothing for this thread to do. */
static bool take_turn(struct lockstep *lockstep, unsigned thread, struct supply supply) {
  struct turn turn;
  if (!rota_begin_turn(lockstep->rota, thread, supply, &turn)) return false;
  const struct consumer *consumer = &lockstep->consumers[turn.consumer];
  for (uint64_t end = min_u64(supply.published, turn.next + BATCHES_IN_A_TURN); turn.next < end; turn.next++)
    consumer->consume(consumer->context, &lockstep->ring[turn.next % RING_BATCHES]);
  rota_end_turn(lockstep->rota, &turn);
  return true;
}

/* Workers */

static void sleep_until_after(struct lockstep *lockstep, uint64_t published) {
  pthread_mutex_lock(&lockstep->lock);
  lockstep->sleepers++;
  while (lockstep->published == published && !lockstep->ending)
    pthread_cond_wait(&lockstep->work_arrived, &lockstep->lock);
  lockstep->sleepers--;
  pthread_mutex_unlock(&lockstep->lock);
}

static void wake_workers(struct lockstep *lockstep) {
  pthread_mutex_lock(&lockstep->lock);
  pthread_cond_broadcast(&lockstep->work_arrived);
  pthread_mutex_unlock(&lockstep->lock);
}

static void *work(void *argument) {
  const struct worker *worker = argument;
  struct lockstep *lockstep = worker->lockstep;
  while (!lockstep->ending) {
    uint64_t published = lockstep->published;
    if (published && take_turn(lockstep, worker->index, (struct supply){.published = published})) continue;
    for (unsigned spins = 0; lockstep->published == published && spins < PATIENCE; spins++) spin_once();
    if (lockstep->published == published) sleep_until_after(lockstep, published);
  }
  return NULL;
}

/* The producer */

/* It consumes only when it cannot produce: the ring is full, or must be drained. */
static void consume_until(struct lockstep *lockstep, uint64_t goal) {
  struct supply supply = {lockstep->sent, .is_draining = goal == lockstep->sent};
  for (unsigned spins = 0; lockstep->known_consumed < goal;) {
    lockstep->known_consumed = rota_least_consumed(lockstep->rota);
    if (lockstep->known_consumed >= goal || take_turn(lockstep, lockstep->worker_count, supply)) continue;
    if (spins >= PATIENCE) sched_yield();
    else
      for (unsigned i = 0; i < SPINS_BETWEEN_LOOKS; i++, spins++) spin_once();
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
  lockstep->rota = rota_create(count, lockstep->worker_count + 1);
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
  rota_destroy(lockstep->rota);
  free(lockstep->workers);
  free(lockstep);
}

unsigned lockstep_threads(const struct lockstep *lockstep) { return lockstep->worker_count + 1; }

struct batch *lockstep_draft(struct lockstep *lockstep) {
  return &lockstep->draft;
}

/* One bulk copy crosses to another core far faster than the stores that made the batch would. */
static void send(struct lockstep *lockstep) {
  if (lockstep->sent >= RING_BATCHES) consume_until(lockstep, lockstep->sent - RING_BATCHES + 1);
  const struct batch *from = &lockstep->draft;
  struct batch *to = &lockstep->ring[lockstep->sent % RING_BATCHES];
  to->step_count = from->step_count;
  memcpy(to->steps, from->steps, from->step_count * sizeof *from->steps);
  to->access_count = from->access_count;
  memcpy(to->accesses, from->accesses, from->access_count * sizeof *from->accesses);
  lockstep->published = ++lockstep->sent;
  if (lockstep->sleepers) wake_workers(lockstep);
}

static void consume_alone(struct lockstep *lockstep) {
  lockstep_drain(lockstep);
  for (size_t i = 0; i < lockstep->consumer_count; i++)
    lockstep->consumers[i].consume(lockstep->consumers[i].context, &lockstep->draft);
}

void lockstep_publish(struct lockstep *lockstep) {
  if (lockstep->shared) send(lockstep);
  else consume_alone(lockstep);
  if (lockstep->adapts)
    lockstep->shared = pace_update(&lockstep->pace, lockstep->draft.step_count, host_nanoseconds());
}

void lockstep_drain(struct lockstep *lockstep) {
  if (lockstep->known_consumed == lockstep->sent) return;
  consume_until(lockstep, lockstep->sent);
  rota_send_home(lockstep->rota);
}

void lockstep_note_gap(struct lockstep *lockstep) { pace_resume(&lockstep->pace, host_nanoseconds()); }
