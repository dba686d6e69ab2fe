/* What a program sees of four cores: their number, affinity, placement, time, and atomics across slices. */
#include "threading.h"

#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/time.h>

enum { CORES = 4, ALL = 0xf };

static bool file_holds(const char *name, const char *wanted) {
  char text[4096] = "";
  FILE *file = fopen(name, "r");
  bool holds = file && fread(text, 1, sizeof text - 1, file) && strstr(text, wanted);
  if (file) fclose(file);
  return holds;
}

static int core_by_system_call(void) {
  unsigned core, node;
  return syscall(SYS_getcpu, &core, &node, NULL) || node ? -1 : (int)core;
}

static void check_description(void) {
  CHECK(get_nprocs() == CORES && get_nprocs_conf() == CORES);
  CHECK(file_holds("/proc/cpuinfo", "processor\t: 3\n") && !file_holds("/proc/cpuinfo", "processor\t: 4\n"));
  CHECK(file_holds("/proc/stat", "\ncpu3 ") && file_holds("/sys/devices/system/node/node0/cpulist", "0-3\n"));
  CHECK(file_holds("/sys/devices/system/cpu/cpu2/topology/thread_siblings", "4\n"));
  CHECK(file_holds("/sys/devices/system/cpu/cpu2/cache/index2/shared_cpu_list", "2\n"));
  CHECK(file_holds("/sys/devices/system/node/node0/cpu2/cache/index3/shared_cpu_map", "f\n"));
}

static void check_inherited_affinity(void) { CHECK(sched_getcpu() == 3 && get_nprocs() == CORES); }

static void check_affinity(void) {
  uint64_t cores[2] = {0, 1};
  for (int core = 0; core < CORES; core++)
    CHECK(pin(0, core) == 0 && sched_getcpu() == core && core_by_system_call() == core);
  CHECK(outcome(spawn(check_inherited_affinity)) == 0);
  FAILS(allow(0, 0), EINVAL);
  FAILS(allow(0, 0xf0), EINVAL);
  FAILS(syscall(SYS_sched_setaffinity, 0, sizeof cores, cores), EINVAL);
  CHECK(allow(0, 0xfb) == 0 && sched_getcpu() == 3);
  CHECK(syscall(SYS_sched_getaffinity, 0, sizeof cores, cores) == 8 && cores[0] == 0xb);
  CHECK(file_holds("/proc/self/status", "Cpus_allowed:\tb\nCpus_allowed_list:\t0-1,3\n"));
  CHECK(allow(0, ALL) == 0);
}

static atomic_int started, population[CORES];

static void *report_core(void *unused) {
  population[sched_getcpu()]++;
  started++;
  while (started < CORES) continue;
  return unused;
}

static void *finish_soon_unless_on_core_0(void *number) {
  bool stays = (intptr_t)number < 3;
  pin(0, stays ? 0 : (intptr_t)number - 2);
  started++;
  while (started < 6) sched_yield();
  if (!stays) return NULL;
  allow(0, ALL);
  compute(100000);
  population[sched_getcpu()]++;
  started++;
  while (started < 9) continue;
  return NULL;
}

static void check_placement(void) {
  run_threads(CORES, report_core);
  for (int core = 0; core < CORES; core++) CHECK(atomic_exchange(&population[core], 0) == 1);
  /* Three threads share core 0, until the cores of the others fall idle. */
  started = 0;
  run_threads(6, finish_soon_unless_on_core_0);
  for (int core = 0; core < CORES; core++) CHECK(population[core] <= 1);
}

static _Atomic int64_t latest;

static void *watch_clocks(void *unused) {
  for (int i = 0; i < 2000; i++) {
    int64_t seen = latest, now;
    if (i % 2) now = read_clock(CLOCK_MONOTONIC);
    else __asm__ volatile("mrs %0, cntvct_el0" : "=r"(now)::"memory");
    CHECK(now >= seen);
    latest = now;
  }
  return unused;
}

static void *compute_for_a_millisecond(void *unused) {
  struct rusage usage;
  compute(MILLISECOND / 2);
  getrusage(RUSAGE_THREAD, &usage);
  CHECK(!unused || usage.ru_nivcsw == 0);
  return unused;
}

static void *sleep_beside_busy_cores(void *number) {
  int64_t began = read_clock(CLOCK_MONOTONIC);
  if (number) return compute(200000), NULL;
  usleep(50);
  CHECK(read_clock(CLOCK_MONOTONIC) - began < 60000);
  return NULL;
}

static void check_time(void) {
  run_threads(CORES, watch_clocks);
  int64_t began = read_clock(CLOCK_MONOTONIC), used = read_clock(CLOCK_PROCESS_CPUTIME_ID);
  run_threads(CORES, compute_for_a_millisecond);
  CHECK((read_clock(CLOCK_MONOTONIC) - began) / (MILLISECOND / 10) == 10);
  CHECK((read_clock(CLOCK_PROCESS_CPUTIME_ID) - used) / (MILLISECOND / 10) == 10 * CORES);
  run_threads(CORES, sleep_beside_busy_cores);
}

enum { ADDITIONS = 500 };
static long by_exclusives, by_atomics, failures, toggled;

/* Many slices end between the load and the store. */
static void *add_up(void *unused) {
  for (int i = 0; i < ADDITIONS; i++) {
    long value, wait;
    int failed;
    __asm__ volatile(
        "ldxr %0, %3\n add %0, %0, 1\n mov %2, 40\n 1: subs %2, %2, 1\n b.ne 1b\n stxr %w1, %0, %3"
        : "=&r"(value), "=&r"(failed), "=&r"(wait), "+Q"(by_exclusives)::"cc");
    i -= failed;
    __atomic_fetch_add(failed ? &failures : &by_atomics, 1, __ATOMIC_RELAXED);
  }
  return unused;
}

/* A store by another core fails the exclusive, even if the word then holds what was loaded. */
static void *store_what_is_there(void *number) {
  if (number) {
    while (started) __atomic_store_n(&toggled, 0, __ATOMIC_RELAXED);
    return NULL;
  }
  long value, wait = 5000;
  int failed;
  __asm__ volatile("ldxr %0, %3\n 1: subs %2, %2, 1\n b.ne 1b\n stxr %w1, %0, %3"
                   : "=&r"(value), "=&r"(failed), "+r"(wait), "+Q"(toggled)::"cc");
  CHECK(failed);
  started = 0;
  return NULL;
}

static void check_atomics(void) {
  run_threads(CORES, add_up);
  CHECK(by_exclusives == CORES * ADDITIONS && by_atomics == by_exclusives && failures > 0);
  started = 1;
  run_threads(2, store_what_is_there);
}

int main(void) {
  check_description();
  check_affinity();
  check_placement();
  check_time();
  check_atomics();
  return 0;
}
