/* One run: the memory, the machines and the bookkeeping that a program and a trace have in common.
 *
 *   run_begin(run, first address space);
 *   while (run_next(run)) {
 *     add at most run_resume(run, address space) instructions to the feed;
 *     run_pause(run);
 *     let the kernel work;
 *   }
 */
#pragma once

#include "emu/measure/window.h"
#include "emu/run/feed.h"
#include "emu/run/history.h"
#include "emu/run/injector.h"
#include "emu/run/progress.h"

#include <signal.h>

struct cpu;
struct page_log;
struct profile;
struct recorder;
struct symbols;

struct run {
  struct feed feed;
  const struct options *options;
  struct ram ram;
  struct memory *memory;
  struct cpu *cpu; /* while a program runs: it hears of shootdowns and switches too */
  unsigned core;   /* the one that is running */
  int task_id;
  struct address_space *space; /* the one that is running, or NULL */
  struct core_space {
    const struct address_space *space; /* the one that the core last ran, or NULL */
    uint16_t asid;
  } core_spaces[MOST_CORES];
  struct symbols *symbols;
  struct profile *profile;
  struct recorder *recorder;
  struct page_log *page_log;
  struct consumer *consumers;
  size_t consumer_count;
  struct window window;
  bool measuring; /* as the consumers were last told */
  uint64_t weight;
  struct totals sample; /* since the start, as of the last pause; the machines' only after run_read_counts */
  bool counts_unread;
  uint64_t expected_length; /* in instructions, if the driver can tell; else 0 */
  struct injector injector;
  struct history history;
  struct progress progress;
  struct os_counts charged;          /* the kernel's work that the machines have paid for */
  volatile sig_atomic_t interrupted; /* the signal that asks a trace to end, or 0 */
  bool never_started;                /* the program's loader gave up, so there is nothing to report */
  struct error late_error; /* if its status is set: what cut the run short, to be told after the report */
  struct results results;  /* the driver sets `exit_status` and `ending`, unless run_next ended it */
};

/* Builds the memory and the machines. After a failure, run_destroy is still due. */
bool run_create(struct run *run, const struct options *options, struct error *error);

/* Finds the symbols that the options name, in the program that `space` was made for. */
bool run_begin(struct run *run, struct address_space *space, struct error *error);

/* Makes the injections that are due. False if the run is over: --count was reached, or there was a breach. */
bool run_next(struct run *run);

/* Charges for the kernel's work and enters the address space. Returns how many instructions may follow. */
uint64_t run_resume(struct run *run, struct address_space *space);

/* Lets the machines catch up. What happens after the last pause is not measured. */
void run_pause(struct run *run);

/* Brings the machines' part of `sample` up to the last pause. It takes time for each core. */
void run_read_counts(struct run *run);

/* With --roi, after a pause: the guest enters the region of this name, or with NULL leaves its region. */
void run_mark_region(struct run *run, const char *name);

/* Completes the results, or fails with the story of a breach. The address spaces must still exist. */
bool run_finish(struct run *run, struct error *error);

/* Completes the file of --record, which is otherwise left as it was. */
bool run_keep_recording(struct run *run, struct error *error);

/* Every address space must be gone. Fails if a mapped file lacks the guest's stores, or memory has leaked. */
bool run_destroy(struct run *run, struct error *error);
