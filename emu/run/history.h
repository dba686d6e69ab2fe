/* Remembers what last changed each page, and tells the story of a coherence breach. */
#pragma once

#include "emu/machine/machine.h"
#include "mmu/group.h"

/* Small, since many are kept. */
struct remembered_shootdown {
  uint64_t instructions; /* those run before it */
  uint64_t first_page : 36, asid : 16, cause : 8;
  uint64_t last_page : 36, core : 8; /* that sent it */
};

struct history {
  struct remembered_shootdown *shootdowns; /* a ring of the latest */
  uint64_t shootdown_count;
  struct last_switch {
    uint64_t instructions; /* 0 if there has been none */
    uint16_t asid, previous_asid;
  } switches[MOST_GROUP_CORES];
};

void history_init(struct history *history);
void history_free(struct history *history);
void history_note_shootdown(struct history *history, unsigned core, const struct shootdown *shootdown,
                            uint64_t instructions);
void history_note_switch(struct history *history, unsigned core, uint16_t asid, uint64_t instructions);

/* Fills in the error, and returns false. `place` describes the PC. */
bool history_tell_breach(const struct history *history, const struct machine *machine, const char *place,
                         unsigned cores, unsigned broken_rules, struct error *error);
