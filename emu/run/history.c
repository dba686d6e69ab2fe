#include "emu/run/history.h"

#include <inttypes.h>
#include <stdlib.h>

enum { REMEMBERED_PAGES = 1 << 15, REMEMBERED_WAYS = 4 };

/* Stands for every page of an address space. */
#define WHOLE_SPACE TAG_NUMBER

void history_init(struct history *history) {
  *history = (struct history){0};
  assoc_init(&history->last_shootdown, REMEMBERED_PAGES, REMEMBERED_WAYS);
}

void history_free(struct history *history) { assoc_free(&history->last_shootdown); }

static struct assoc_entry *set_of(const struct history *history, page_tag page) {
  return assoc_set(&history->last_shootdown, page + (page >> TAG_ASID_SHIFT));
}

/* A shootdown is remembered as one number, which grows with time. */
void history_note_shootdown(struct history *history, const struct shootdown *shootdown,
                            uint64_t instructions) {
  bool whole = shootdown->scope == SHOOTDOWN_ADDRESS_SPACE;
  page_tag page = tag_of(shootdown->asid, whole ? WHOLE_SPACE : page_of(shootdown->address));
  assoc_put(&history->last_shootdown, set_of(history, page), page,
            instructions * SHOOTDOWN_CAUSES + shootdown->cause);
}

void history_note_switch(struct history *history, uint16_t asid, uint64_t instructions) {
  history->previous_asid = history->asid;
  history->asid = asid;
  history->last_switch = instructions;
}

static uint64_t remembered(const struct history *history, uint64_t number) {
  page_tag page = tag_of(history->asid, number);
  const struct assoc_entry *entry = assoc_peek(&history->last_shootdown, set_of(history, page), page);
  return entry ? entry->value : 0;
}

static char *describe_event(const struct history *history, const struct breach *breach,
                            unsigned broken_rules) {
  if (breach->kind == BREACH_BIT_LOST) return xstrdup("this access, which had to reach the page table");
  uint64_t last =
      max_u64(remembered(history, page_of(breach->request.address)), remembered(history, WHOLE_SPACE));
  uint64_t when = last / SHOOTDOWN_CAUSES;
  if (broken_rules & BREAK_CONTEXT_FLUSH && history->last_switch && history->last_switch >= when)
    return xasprintf("a switch from address space %u to %u, after instruction %" PRIu64,
                     history->previous_asid, history->asid, history->last_switch);
  if (!last) return xstrdup("none of the recent shootdowns was for this page");
  return xasprintf("a shootdown for %s, after instruction %" PRIu64,
                   shootdown_cause_in_words(last % SHOOTDOWN_CAUSES), when);
}

bool history_tell_breach(const struct history *history, const struct machine *machine, const char *place,
                         uint64_t skipped, unsigned broken_rules, struct error *error) {
  static const char *const kinds[] = {
      [ACCESS_LOAD] = "load", [ACCESS_STORE] = "store", [ACCESS_FETCH] = "fetch"};
  const struct breach *breach = machine_breach(machine);
  const struct request *request = &breach->request;
  struct machine_position position = machine_position(machine);
  const char *fault = breach->kind == BREACH_STALE ? "served a stale translation"
                      : pte_young(request->live)   ? "kept the Dirty bit from the page table"
                                                   : "kept the Access bit from the page table";
  char *event = describe_event(history, breach, broken_rules);
  error_set(error,
            "coherence violation in machine %s: the %s %s\n"
            "  access  %s of address %#" PRIx64 ", instruction %" PRIu64 "\n"
            "  pc      %#" PRIx64 ", %s\n"
            "  cached  %#018" PRIx64 " (%s)\n"
            "  live    %#018" PRIx64 " (%s)\n"
            "  event   %s\n%s",
            machine_config(machine)->name, breach->structure, fault, kinds[request->kind], request->address,
            skipped + position.instructions + 1, position.pc, place, breach->cached,
            pte_describe(breach->cached).text, request->live, pte_describe(request->live).text, event,
            broken_rules ? "  --break left out the rule that prevents this"
                         : "  No rule was left out, so this is a fault in pcaxemu or in a variant");
  free(event);
  return false;
}
