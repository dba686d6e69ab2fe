#include "emu/run/run.h"

#include "emu/profile/profile.h"
#include "emu/run/observer.h"
#include "emu/run/page_log.h"
#include "emu/symbols/symbols.h"
#include "emu/trace/recorder.h"
#include "lib/host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Between pauses, so that Ctrl-C is answered at once even where every access misses. The machines share
 * theirs.
 */
enum { LONGEST_SKIP = 2000000, LONGEST_MODELLED = 600000, BUSY_STRETCHES = 4 };

static uint64_t longest_modelled(const struct options *options) {
  return LONGEST_MODELLED / options->machine_count;
}

/* Setting up */

static void create_machines(struct run *run) {
  const struct options *options = run->options;
  struct feed *feed = &run->feed;
  feed->machines = xcalloc(options->machine_count, sizeof(struct machine *));
  feed->machine_count = options->machine_count;
  for (size_t i = 0; i < feed->machine_count; i++) {
    feed->machines[i] =
        machine_create(&options->machines[i], &run->ram,
                       &(struct machine_options){options->timing, options->broken_rules, options->cores});
    feed->walkers_set_bits |= !machine_is_what_if(&options->machines[i]);
    run->consumers[run->consumer_count++] = machine_consumer(feed->machines[i]);
  }
}

static bool create_consumers(struct run *run, struct error *error) {
  const struct options *options = run->options;
  run->consumers = xcalloc(options->machine_count + 2, sizeof *run->consumers);
  create_machines(run);
  if (options->profile) {
    run->profile = profile_create(options, run->feed.machines, run->symbols);
    run->consumers[run->consumer_count++] = profile_consumer(run->profile);
  }
  if (options->record) {
    run->recorder = recorder_open(options->record, error);
    if (!run->recorder) return false;
    run->consumers[run->consumer_count++] = recorder_consumer(run->recorder);
  }
  /* One thread keeps the lines of a page's log in order. */
  feed_open(&run->feed, run->consumers, run->consumer_count, options->log_page ? 1 : options->threads);
  return true;
}

bool run_create(struct run *run, const struct options *options, struct error *error) {
  *run = (struct run){.options = options,
                      .feed = {.ram = &run->ram, .followed_page = UINT64_MAX},
                      .symbols = symbols_create(),
                      .sample = totals_create(options->machine_count, options->cores)};
  progress_start(&run->progress, !options->quiet && !options->log_page && !options->strace,
                 BUSY_STRETCHES * longest_modelled(options));
  window_init(&run->window, options);
  history_init(&run->history);
  if (!ram_init(&run->ram, page_floor(options->memory), error)) return false;
  struct memory_config memory = {.frames = options->frames,
                                 .seed = options->seed,
                                 .policy = options->mm,
                                 .thp = options->thp,
                                 .thp_size = options->thp_size,
                                 .expects_collapse = options_inject(options, PAGE_COLLAPSE)};
  struct kernel_observer observer = observer_of(run);
  run->memory = memory_create(&memory, &run->ram, &observer);
  return create_consumers(run, error);
}

static void note_pause(struct run *run) {
  const struct feed *feed = &run->feed;
  run->sample.run =
      (struct run_counts){feed->instructions, feed->loads, feed->stores, *memory_counts(run->memory)};
  run->counts_unread = true;
}

bool run_begin(struct run *run, struct address_space *space, struct error *error) {
  if (!injector_init(&run->injector, run->options, run->symbols, space, error)) return false;
  run->charged = *memory_counts(run->memory); /* loading the program is not part of running it */
  note_pause(run);
  run_read_counts(run);
  window_start(&run->window, &run->sample);
  if (run->options->log_page) run->page_log = page_log_create(run, space, error);
  return run->page_log || !run->options->log_page;
}

/* Running */

void run_read_counts(struct run *run) {
  if (!run->counts_unread) return;
  run->counts_unread = false;
  struct totals *sample = &run->sample;
  for (size_t i = 0; i < sample->machine_count; i++) {
    sample->machines[i] = machine_read_counts(run->feed.machines[i]);
    for (unsigned core = 0; core < sample->core_count; core++)
      sample->cores[i * sample->core_count + core] = machine_read_core_counts(run->feed.machines[i], core);
  }
}

static void take_counts(struct run *run) {
  run_read_counts(run);
  window_take(&run->window, &run->sample);
}

void run_mark_region(struct run *run, const char *name) {
  if (!run->options->roi) return;
  take_counts(run);
  window_mark_region(&run->window, name);
}

static void follow_window(struct run *run) {
  const struct window *window = &run->window;
  bool measuring = window->activity == ACTIVITY_MEASURING;
  run->feed.modelling = window->activity != ACTIVITY_SKIPPING;
  if (measuring == run->measuring && window->weight == run->weight) return;
  for (const struct consumer *consumer = run->consumers; consumer < run->consumers + run->consumer_count;
       consumer++) {
    if (consumer->set_weight) consumer->set_weight(consumer->context, window->weight);
    if (consumer->set_measuring) consumer->set_measuring(consumer->context, measuring);
  }
  run->measuring = measuring;
  run->weight = window->weight;
}

bool run_next(struct run *run) {
  if (run->feed.breached) return false;
  if (window_is_full(&run->window)) {
    run->results.ending = "count";
    return false;
  }
  follow_window(run);
  injector_fire(&run->injector, run->memory, run->feed.instructions);
  return true;
}

static void show_progress(struct run *run) {
  struct progress_state state = window_progress(&run->window, run->feed.instructions);
  uint64_t length = run->expected_length;
  if (length && (!state.end || length < state.end)) state.end = length;
  progress_show(&run->progress, &state);
}

uint64_t run_resume(struct run *run, struct address_space *space) {
  uint64_t now = run->feed.instructions;
  run->counts_unread = false;
  observer_switch_space(run, space);
  observer_charge(run);
  if (now && now == run->window.skip) progress_forget_speed(&run->progress, now);
  if (progress_is_due(&run->progress, now)) show_progress(run);
  uint64_t next_stop = min_u64(run->window.next_edge, injector_next_due(&run->injector));
  return min_u64(next_stop - now, run->feed.modelling ? longest_modelled(run->options) : LONGEST_SKIP);
}

void run_pause(struct run *run) {
  struct feed *feed = &run->feed;
  feed_drain(feed);
  if (!feed->modelling && feed->instructions != run->sample.run.instructions)
    for (size_t i = 0; i < feed->machine_count; i++)
      machine_skip(feed->machines[i], feed->instructions - run->sample.run.instructions);
  note_pause(run);
  if (feed->instructions == run->window.next_edge) take_counts(run);
}

/* Finishing */

/* Of the machines that met a breach, the one that met it first tells its story. */
static bool tell_breach(struct run *run, struct error *error) {
  const struct machine *first = NULL;
  for (size_t i = 0; i < run->feed.machine_count; i++) {
    const struct machine *machine = run->feed.machines[i];
    if (machine_breach(machine) &&
        (!first || machine_position(machine).instructions < machine_position(first).instructions))
      first = machine;
  }
  assert(first);
  struct code_location location = space_locate(run->space, machine_position(first).pc);
  char *place = symbols_describe(run->symbols, &location);
  history_tell_breach(&run->history, first, place, run->options->cores, run->options->broken_rules, error);
  free(place);
  return false;
}

bool run_finish(struct run *run, struct error *error) {
  progress_erase(&run->progress);
  if (run->feed.breached) return tell_breach(run, error);
  page_log_destroy(run->page_log);
  run->page_log = NULL;

  struct results *results = &run->results;
  take_counts(run);
  window_close(&run->window, results);
  if (run->profile) results->profile = profile_summarise(run->profile);
  results->host.seconds = progress_seconds(&run->progress);
  results->host.peak_memory_bytes = host_peak_memory();
  results->host.threads = lockstep_threads(run->feed.lockstep);
  return true;
}

bool run_keep_recording(struct run *run, struct error *error) {
  struct recorder *recorder = run->recorder;
  run->recorder = NULL;
  return !recorder || recorder_close(recorder, true, error);
}

static void free_results(struct results *results) {
  if (results->profile) profile_summary_free(results->profile);
  for (char **name = results->unsupported_syscalls; name && *name; name++) free(*name);
  free(results->unsupported_syscalls);
  free(results->regions);
  free(results->intervals);
}

bool run_destroy(struct run *run, struct error *error) {
  bool files_are_whole = !run->memory || memory_finish_files(run->memory, error);
  uint64_t leaked = run->memory ? memory_destroy(run->memory) : 0;
  feed_close(&run->feed);
  if (run->recorder) recorder_close(run->recorder, false, &(struct error){0});
  if (run->profile) profile_destroy(run->profile);
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_destroy(run->feed.machines[i]);
  free(run->feed.machines);
  free(run->consumers);
  totals_free(&run->sample);
  free_results(&run->results);
  page_log_destroy(run->page_log);
  injector_free(&run->injector);
  history_free(&run->history);
  window_free(&run->window);
  symbols_destroy(run->symbols);
  ram_free(&run->ram);
  if (!files_are_whole) return false;
  return !leaked ||
         error_set(error, "%" PRIu64 " frames or swap slots have leaked; this is a fault in pcaxemu", leaked);
}
