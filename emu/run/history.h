/* Remembers what last changed each page, and tells the story of a coherence breach. */
#pragma once

#include "emu/machine/machine.h"

struct history {
  struct assoc last_shootdown; /* by page, of the recent ones */
  uint64_t last_switch;        /* instructions run before it; 0 if there has been none */
  uint16_t asid, previous_asid;
};

void history_init(struct history *history);
void history_free(struct history *history);
void history_note_shootdown(struct history *history, const struct shootdown *shootdown,
                            uint64_t instructions);
void history_note_switch(struct history *history, uint16_t asid, uint64_t instructions);

/* Fills in the error, and returns false. `place` describes the PC, and `skipped` is what the machine never
 * saw. */
bool history_tell_breach(const struct history *history, const struct machine *machine, const char *place,
                         uint64_t skipped, unsigned broken_rules, struct error *error);
