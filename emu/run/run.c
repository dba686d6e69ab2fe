#include "emu/run/run.h"

#include "emu/cpu/cpu.h"
#include "emu/profile/profile.h"
#include "emu/run/page_log.h"
#include "emu/symbols/symbols.h"
#include "emu/trace/recorder.h"
#include "lib/host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Short enough that Ctrl-C is answered at once. */
enum { LONGEST_STRETCH = 1000000 };

/* What the kernel tells the hardware */

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct run *run = context;
  if (run->cpu) cpu_shootdown(run->cpu, shootdown);
  history_note_shootdown(&run->history, shootdown, run->feed.instructions);
  if (run->page_log) page_log_shootdown(run->page_log, shootdown);
  for (size_t i = 0; i < run->consumer_count; i++)
    if (run->consumers[i].shootdown) run->consumers[i].shootdown(run->consumers[i].context, shootdown);
  if (shootdown->cause == SHOOTDOWN_EXIT && shootdown->asid == run->feed.base.asid) run->space = NULL;
}

static void on_descriptor_filled(void *context, uint16_t asid, uint64_t address) {
  struct run *run = context;
  if (run->page_log) page_log_descriptor_filled(run->page_log, asid, address);
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_descriptor_filled(run->feed.machines[i]);
}

static void on_frame_changed(void *context, uint64_t frame) {
  struct run *run = context;
  if (run->cpu) cpu_frame_changed(run->cpu, frame);
}

static void on_cpu_tlb_stale(void *context) {
  struct run *run = context;
  if (run->cpu) cpu_forget_translations(run->cpu);
}

/* Setting up */

static void create_machines(struct run *run) {
  const struct options *options = run->options;
  struct feed *feed = &run->feed;
  feed->machines = xcalloc(options->machine_count, sizeof(struct machine *));
  feed->machine_count = options->machine_count;
  for (size_t i = 0; i < feed->machine_count; i++) {
    feed->machines[i] =
        machine_create(&options->machines[i], &run->ram, options->timing, options->broken_rules);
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
                      .sample.machines = xcalloc(options->machine_count, sizeof(struct machine_counts))};
  progress_start(&run->progress, !options->quiet && !options->log_page && !options->strace);
  window_init(&run->window, options);
  history_init(&run->history);
  if (!ram_init(&run->ram, page_floor(options->memory), error)) return false;
  struct memory_config memory = {.frames = options->frames,
                                 .seed = options->seed,
                                 .policy = options->mm,
                                 .thp = options->thp,
                                 .thp_size = options->thp_size};
  struct kernel_observer observer = {.context = run,
                                     .shootdown = on_shootdown,
                                     .descriptor_filled = on_descriptor_filled,
                                     .frame_changed = on_frame_changed,
                                     .cpu_tlb_stale = on_cpu_tlb_stale};
  run->memory = memory_create(&memory, &run->ram, &observer);
  return create_consumers(run, error);
}

bool run_begin(struct run *run, struct address_space *space, struct error *error) {
  if (!injector_init(&run->injector, run->options, run->symbols, space, error)) return false;
  run->charged = *memory_counts(run->memory); /* loading the program is not part of running it */
  run_pause(run);
  if (run->options->log_page) run->page_log = page_log_create(run, space, error);
  return run->page_log || !run->options->log_page;
}

/* Running */

static void move_window(struct run *run) {
  bool was_measuring = run->window.measuring;
  window_move(&run->window);
  run->feed.modelling = window_is_modelling(&run->window);
  if (run->window.measuring == was_measuring) return;
  for (size_t i = 0; i < run->consumer_count; i++)
    if (run->consumers[i].set_measuring)
      run->consumers[i].set_measuring(run->consumers[i].context, run->window.measuring);
}

bool run_next(struct run *run) {
  if (run->feed.breached) return false;
  if (window_is_full(&run->window)) {
    run->results.ending = "count";
    return false;
  }
  move_window(run);
  injector_fire(&run->injector, run->memory, run->feed.instructions);
  return true;
}

static void switch_space(struct run *run, struct address_space *space) {
  run->space = space;
  run->feed.base = space_translation_base(space);
  if (run->cpu) cpu_switch_space(run->cpu, run->feed.base);
  history_note_switch(&run->history, run->feed.base.asid, run->feed.instructions);
  for (size_t i = 0; i < run->consumer_count; i++)
    if (run->consumers[i].switch_space) run->consumers[i].switch_space(run->consumers[i].context, space);
}

static void charge_for_kernel(struct run *run) {
  const struct os_counts *now = memory_counts(run->memory), *before = &run->charged;
  struct kernel_work work = {
      /* A trace's pages were there all along, so its faults are only the model's way of learning of them. */
      .page_faults = run->options->trace ? 0 : now->page_faults - before->page_faults,
      .syscalls = now->syscalls - before->syscalls,
      .shootdowns = now->shootdowns - before->shootdowns,
      .context_switches = now->context_switches - before->context_switches};
  run->charged = *now;
  if (!run->feed.modelling || !(work.page_faults | work.syscalls | work.shootdowns | work.context_switches))
    return;
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_charge(run->feed.machines[i], &work);
}

uint64_t run_resume(struct run *run, struct address_space *space) {
  if (space != run->space) switch_space(run, space);
  charge_for_kernel(run);
  progress_update(&run->progress, run->feed.instructions,
                  run->window.measuring ? "measuring"
                  : run->feed.modelling ? "warming up"
                                        : "skipping");
  uint64_t until_injection = injector_next_due(&run->injector) - run->feed.instructions;
  return min_u64(min_u64(window_allowance(&run->window), until_injection), LONGEST_STRETCH);
}

void run_pause(struct run *run) {
  struct feed *feed = &run->feed;
  feed_drain(feed);
  run->sample.run =
      (struct run_counts){feed->instructions, feed->loads, feed->stores, *memory_counts(run->memory)};
  for (size_t i = 0; i < feed->machine_count; i++)
    run->sample.machines[i] = machine_read_counts(feed->machines[i]);
  window_sample(&run->window, &run->sample);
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
  history_tell_breach(&run->history, first, place, run->options->skip, run->options->broken_rules, error);
  free(place);
  return false;
}

bool run_finish(struct run *run, struct error *error) {
  progress_erase(&run->progress);
  if (run->feed.breached) return tell_breach(run, error);
  page_log_destroy(run->page_log);
  run->page_log = NULL;

  struct results *results = &run->results;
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
  free(run->sample.machines);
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
