#include "emu/run/history.h"

#include <inttypes.h>
#include <stdlib.h>

enum { REMEMBERED_SHOOTDOWNS = 1 << 15 };

void history_init(struct history *history) {
  *history = (struct history){.shootdowns = xcalloc(REMEMBERED_SHOOTDOWNS, sizeof *history->shootdowns)};
}

void history_free(struct history *history) { free(history->shootdowns); }

void history_note_shootdown(struct history *history, unsigned core, const struct shootdown *shootdown,
                            uint64_t instructions) {
  history->shootdowns[history->shootdown_count++ % REMEMBERED_SHOOTDOWNS] =
      (struct remembered_shootdown){instructions,     page_of(shootdown_first(shootdown)), shootdown->asid,
                                    shootdown->cause, page_of(shootdown_last(shootdown)),  core};
}

void history_note_switch(struct history *history, unsigned core, uint16_t asid, uint64_t instructions) {
  history->switches[core] = (struct last_switch){instructions, asid, history->switches[core].asid};
}

/* The latest that reached into the 2^bits bytes around an address, or NULL. */
static const struct remembered_shootdown *last_shootdown(const struct history *history, uint16_t asid,
                                                         uint64_t address, unsigned bits) {
  for (uint64_t back = 1; back <= min_u64(history->shootdown_count, REMEMBERED_SHOOTDOWNS); back++) {
    const struct remembered_shootdown *past =
        &history->shootdowns[(history->shootdown_count - back) % REMEMBERED_SHOOTDOWNS];
    if (past->asid == asid && (uint64_t)past->first_page << PAGE_BITS >> bits <= address >> bits &&
        address >> bits <= (uint64_t)past->last_page << PAGE_BITS >> bits)
      return past;
  }
  return NULL;
}

static struct phrase on_core(unsigned core, unsigned cores) {
  return cores > 1 ? phrase_format(" on core %u", core) : (struct phrase){0};
}

static char *describe_event(const struct history *history, const struct breach *breach, unsigned core,
                            unsigned cores, unsigned broken_rules) {
  if (breach->kind == BREACH_BIT_LOST) return xstrdup("this access, which had to reach the page table");
  const struct last_switch *moved = &history->switches[core];
  const struct remembered_shootdown *last =
      last_shootdown(history, moved->asid, breach->request.address,
                     pte_valid(breach->cached) ? pte_span_bits(breach->cached) : PAGE_BITS);
  if (broken_rules & BREAK_CONTEXT_FLUSH && moved->instructions &&
      (!last || moved->instructions >= last->instructions))
    return xasprintf("a switch from address space %u to %u, after instruction %" PRIu64, moved->previous_asid,
                     moved->asid, moved->instructions);
  if (!last) return xstrdup("none of the recent shootdowns was for this page");
  return xasprintf("a shootdown for %s%s, after instruction %" PRIu64, shootdown_cause_in_words(last->cause),
                   on_core(last->core, cores).text, last->instructions);
}

bool history_tell_breach(const struct history *history, const struct machine *machine, const char *place,
                         unsigned cores, unsigned broken_rules, struct error *error) {
  static const char *const kinds[] = {
      [ACCESS_LOAD] = "load", [ACCESS_STORE] = "store", [ACCESS_FETCH] = "fetch"};
  const struct breach *breach = machine_breach(machine);
  const struct request *request = &breach->request;
  struct machine_position position = machine_position(machine);
  const char *fault = breach->kind == BREACH_STALE ? "served a stale translation"
                      : pte_young(request->live)   ? "kept the Dirty bit from the page table"
                                                   : "kept the Access bit from the page table";
  char *event = describe_event(history, breach, position.core, cores, broken_rules);
  error_set(error,
            "coherence violation in machine %s: the %s%s %s\n"
            "  access  %s of address %#" PRIx64 ", instruction %" PRIu64 "\n"
            "  pc      %#" PRIx64 ", %s\n"
            "  cached  %#018" PRIx64 " (%s)\n"
            "  live    %#018" PRIx64 " (%s)\n"
            "  event   %s\n%s",
            machine_config(machine)->name, breach->structure, on_core(position.core, cores).text, fault,
            kinds[request->kind], request->address, position.instructions + 1, position.pc, place,
            breach->cached, pte_describe(breach->cached).text, request->live,
            pte_describe(request->live).text, event,
            broken_rules ? "  --break left out the rule that prevents this"
                         : "  No rule was left out, so this is a fault in pcaxemu or in a design");
  free(event);
  return false;
}
