#include "emu/machine/lockstep.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
  RING_BATCHES = 16,
  CACHE_LINE = 64,
  /* In spins of some tens of nanoseconds. A worker outwaits a system call, and sleeps through a long pause.
   */
  WORKER_PATIENCE = 1 << 14,
  /* The producer takes over from a worker that the host has not scheduled for about this long. */
  PRODUCER_PATIENCE = 1 << 9,
  /* In batches: how long the workers rest once the host has shown that it has no core to spare. */
  SHORTEST_REST = 1 << 7,
  LONGEST_REST = 1 << 15,
};

/* A consumer and how far it has come. Whoever claims the lane runs it. */
struct lane {
  struct consumer consumer;
  atomic_uint_fast64_t consumed;
  atomic_bool claimed;
  char apart_from_the_next[CACHE_LINE];
};

struct worker {
  struct lockstep *lockstep;
  pthread_t thread;
  size_t index;
};

struct lockstep {
  struct lane *lanes;
  struct worker *workers;
  size_t lane_count, worker_count;
  pthread_mutex_t lock;
  pthread_cond_t work_arrived;
  atomic_uint sleepers;
  atomic_bool ending;
  atomic_uint_fast64_t rest_ends; /* when this many batches have been published */
  uint64_t rest_length;
  char apart_from_the_rest[CACHE_LINE];
  atomic_uint_fast64_t published;
  char apart_from_the_ring[CACHE_LINE];
  struct batch ring[RING_BATCHES];
};

static void spin_once(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("isb");
#endif
}

/* Runs a lane up to batch number `goal`, unless another thread has it. Returns whether it did any work. */
static bool advance(struct lockstep *lockstep, struct lane *lane, uint64_t goal) {
  if (lane->consumed >= goal || lane->claimed || atomic_exchange(&lane->claimed, true)) return false;
  for (uint64_t next = lane->consumed; next < goal; next++) {
    lane->consumer.consume(lane->consumer.context, &lockstep->ring[next % RING_BATCHES]);
    atomic_store_explicit(&lane->consumed, next + 1, memory_order_release);
  }
  atomic_store_explicit(&lane->claimed, false, memory_order_release);
  return true;
}

static uint64_t slowest_lane(const struct lockstep *lockstep) {
  uint64_t slowest = lockstep->published;
  for (size_t i = 0; i < lockstep->lane_count; i++) slowest = min_u64(slowest, lockstep->lanes[i].consumed);
  return slowest;
}

static bool workers_rest(const struct lockstep *lockstep) {
  return lockstep->published < lockstep->rest_ends;
}

/* On a busy host, a worker that is descheduled in mid-batch stalls the run, and its spinning slows everyone.
 * So the producer goes on alone for a while, which doubles as long as it keeps happening. */
static void send_workers_to_rest(struct lockstep *lockstep) {
  if (workers_rest(lockstep)) return;
  bool soon_again = lockstep->published - lockstep->rest_ends < 8 * SHORTEST_REST;
  lockstep->rest_length = soon_again ? min_u64(2 * lockstep->rest_length, LONGEST_REST) : SHORTEST_REST;
  lockstep->rest_ends = lockstep->published + lockstep->rest_length;
}

static void sleep_until_work(struct lockstep *lockstep, uint64_t seen) {
  pthread_mutex_lock(&lockstep->lock);
  lockstep->sleepers++;
  while ((lockstep->published == seen || workers_rest(lockstep)) && !lockstep->ending)
    pthread_cond_wait(&lockstep->work_arrived, &lockstep->lock);
  lockstep->sleepers--;
  pthread_mutex_unlock(&lockstep->lock);
}

static void wake_workers(struct lockstep *lockstep) {
  pthread_mutex_lock(&lockstep->lock);
  pthread_cond_broadcast(&lockstep->work_arrived);
  pthread_mutex_unlock(&lockstep->lock);
}

/* A worker starts from a lane of its own, so that a machine tends to stay in one host core's caches. */
static void *work(void *argument) {
  const struct worker *worker = argument;
  struct lockstep *lockstep = worker->lockstep;
  unsigned idle_spins = 0;
  while (!lockstep->ending) {
    uint64_t goal = lockstep->published;
    bool worked = false;
    for (size_t i = 0; i < lockstep->lane_count && !worked; i++)
      worked = advance(lockstep, &lockstep->lanes[(worker->index + i) % lockstep->lane_count], goal);
    idle_spins = worked ? 0 : idle_spins + 1;
    if (idle_spins > WORKER_PATIENCE || workers_rest(lockstep)) sleep_until_work(lockstep, goal);
    else if (!worked) spin_once();
  }
  return NULL;
}

/* The producer helps from the last lane down, and leaves the workers their own unless they are held up. */
static void wait_for(struct lockstep *lockstep, uint64_t goal) {
  for (unsigned idle_spins = 0; slowest_lane(lockstep) < goal;) {
    bool impatient = idle_spins > PRODUCER_PATIENCE || lockstep->sleepers, worked = false;
    size_t first = impatient ? 0 : lockstep->worker_count;
    for (size_t i = lockstep->lane_count; i-- > first && !worked;)
      worked = advance(lockstep, &lockstep->lanes[i], goal);
    if (worked) continue;
    if (++idle_spins <= WORKER_PATIENCE) {
      spin_once();
    } else {
      send_workers_to_rest(lockstep);
      sched_yield();
    }
  }
}

static unsigned host_processors(void) {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

/* Workers take no signals. One that the host refuses to start is done without. */
static void start_workers(struct lockstep *lockstep, size_t wanted) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  lockstep->workers = xcalloc(wanted, sizeof *lockstep->workers);
  for (; lockstep->worker_count < wanted; lockstep->worker_count++) {
    struct worker *worker = &lockstep->workers[lockstep->worker_count];
    *worker = (struct worker){.lockstep = lockstep, .index = lockstep->worker_count};
    if (pthread_create(&worker->thread, NULL, work, worker) != 0) break;
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
}

struct lockstep *lockstep_create(const struct consumer *consumers, size_t count, unsigned threads) {
  struct lockstep *lockstep = xcalloc(1, sizeof *lockstep);
  lockstep->lanes = xcalloc(count, sizeof *lockstep->lanes);
  lockstep->lane_count = count;
  lockstep->rest_length = SHORTEST_REST;
  for (size_t i = 0; i < count; i++) lockstep->lanes[i].consumer = consumers[i];
  pthread_mutex_init(&lockstep->lock, NULL);
  pthread_cond_init(&lockstep->work_arrived, NULL);
  start_workers(lockstep, min_u64((threads ? threads : host_processors()) - 1, count));
  return lockstep;
}

void lockstep_destroy(struct lockstep *lockstep) {
  lockstep->ending = true;
  wake_workers(lockstep);
  for (size_t i = 0; i < lockstep->worker_count; i++) pthread_join(lockstep->workers[i].thread, NULL);
  pthread_cond_destroy(&lockstep->work_arrived);
  pthread_mutex_destroy(&lockstep->lock);
  free(lockstep->workers);
  free(lockstep->lanes);
  free(lockstep);
}

unsigned lockstep_threads(const struct lockstep *lockstep) { return lockstep->worker_count + 1; }

struct batch *lockstep_next_batch(struct lockstep *lockstep) {
  uint64_t next = lockstep->published;
  /* Once the ring is full, half of it is freed, so that a machine runs long enough to warm the host's caches.
   */
  if (next - slowest_lane(lockstep) >= RING_BATCHES) wait_for(lockstep, next - RING_BATCHES / 2);
  return &lockstep->ring[next % RING_BATCHES];
}

void lockstep_publish(struct lockstep *lockstep) {
  lockstep->published++;
  if (lockstep->sleepers && !workers_rest(lockstep)) wake_workers(lockstep);
}

void lockstep_drain(struct lockstep *lockstep) { wait_for(lockstep, lockstep->published); }
