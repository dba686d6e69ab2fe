#include "emu/run/page_log.h"

#include "emu/run/program_symbol.h"
#include "emu/settings/number.h"
#include "emu/symbols/symbols.h"
#include "lib/message.h"
#include "lib/printable.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define LINE_FORMAT "%11s  %-8s  %-40s  %-38s  %s\n"

struct listener {
  const struct page_log *log;
  const struct machine *machine;
};

struct page_log {
  const struct run *run;
  uint64_t address;
  struct listener listeners[]; /* one for each machine */
};

static void print_line(uint64_t instruction, const char *who, const char *what, const char *descriptor,
                       const char *place) {
  char *name = printable_copy(who);
  fprintf(stderr, LINE_FORMAT, phrase_format("%" PRIu64, instruction).text, name, what, descriptor, place);
  free(name);
}

/* Like "pcax/2" when there are several cores. The caller frees it. */
static char *name_on_core(const struct run *run, const char *name, unsigned core) {
  return run->options->cores > 1 ? xasprintf("%s/%u", name, core) : xstrdup(name);
}

static void on_machine_note(void *context, const char *what, pte_t pte) {
  const struct listener *listener = context;
  const struct run *run = listener->log->run;
  struct machine_position position = machine_position(listener->machine);
  struct code_location location = space_locate(run->space, position.pc);
  char *place = symbols_describe(run->symbols, &location);
  char *who = name_on_core(run, machine_config(listener->machine)->name, position.core);
  print_line(position.instructions + 1, who, what, pte_describe(pte).text, place);
  free(who);
  free(place);
}

static bool find_address(const struct run *run, const struct address_space *space, uint64_t *address,
                         struct error *error) {
  const char *name = run->options->log_page;
  uint64_t end;
  if (!isdigit((unsigned char)*name))
    return program_symbol_find(run->symbols, space, "--log-page", name, address, &end, error);
  if (number_parse_address(name, address) && !(*address >> ADDRESS_BITS)) return true;
  return error_set(
      error, "--log-page: '%s' is not a 48-bit address; write it like 0x4a0000, or name a symbol", name);
}

struct page_log *page_log_create(struct run *run, const struct address_space *space, struct error *error) {
  uint64_t address;
  if (!find_address(run, space, &address, error)) return NULL;
  struct page_log *log = xcalloc(1, sizeof *log + run->feed.machine_count * sizeof *log->listeners);
  log->run = run;
  log->address = page_floor(address);
  for (size_t i = 0; i < run->feed.machine_count; i++) {
    log->listeners[i] = (struct listener){log, run->feed.machines[i]};
    machine_watch_page(run->feed.machines[i], address, on_machine_note, &log->listeners[i]);
  }
  run->feed.followed_page = page_of(address);
  message_print("events of page %#" PRIx64, log->address);
  fprintf(stderr, LINE_FORMAT, "instruction", "where", "event", "descriptor", "pc");
  return log;
}

void page_log_destroy(struct page_log *log) { free(log); }

static void print_kernel_line(const struct page_log *log, uint16_t asid, const char *what) {
  const struct run *run = log->run;
  char *who = name_on_core(run, "kernel", machine_position(run->feed.machines[0]).core);
  bool is_current = run->space && asid == run->feed.base.asid;
  print_line(run->feed.instructions, who, what,
             is_current ? pte_describe(feed_descriptor(&run->feed, log->address)).text
                        : "(of another address space)",
             "-");
  free(who);
}

void page_log_shootdown(struct page_log *log, const struct shootdown *shootdown) {
  if (shootdown->cause == SHOOTDOWN_EXIT || !shootdown_covers(shootdown, log->address)) return;
  print_kernel_line(log, shootdown->asid,
                    phrase_format("shootdown: %s", shootdown_cause_name(shootdown->cause)).text);
}

void page_log_descriptor_filled(struct page_log *log, uint16_t asid, uint64_t address) {
  const struct feed *feed = &log->run->feed;
  pte_t filled = log->run->space && asid == feed->base.asid ? feed_descriptor(feed, address) : 0;
  unsigned bits = pte_valid(filled) ? pte_span_bits(filled) : PAGE_BITS;
  if (address >> bits == log->address >> bits) print_kernel_line(log, asid, "mapped");
}
