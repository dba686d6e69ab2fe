/* ChampSim's trace record, and what its registers mean. docs/traces.md describes the format. */
#pragma once

#include "core/instruction.h"

enum { RECORD_DESTINATIONS = 2, RECORD_SOURCES = 4, RECORD_STORES = 2, RECORD_LOADS = 4 };

enum trace_format { TRACE_FORMAT_CHAMPSIM, TRACE_FORMAT_CLOUDSUITE, TRACE_FORMAT_UNKNOWN };

/* The registers from which ChampSim tells a branch's kind. */
enum { TRACE_SP = 6, TRACE_FLAGS = 25, TRACE_PC = 26 };

/* Little-endian, like the hosts that we run on. A register or address of zero is unused. */
struct trace_record {
  uint64_t pc;
  uint8_t is_branch, taken;
  uint8_t destinations[RECORD_DESTINATIONS];
  uint8_t sources[RECORD_SOURCES];
  uint64_t stores[RECORD_STORES];
  uint64_t loads[RECORD_LOADS];
};

_Static_assert(sizeof(struct trace_record) == 64, "the file's layout");

/* The format has no header, so this is all that tells a trace from other bytes. NULL if nothing is wrong. */
static inline const char *record_flaw(const struct trace_record *record) {
  if (unlikely(record->pc == 0)) return "its PC is 0";
  if (unlikely(record->is_branch > 1)) return "its branch flag is neither 0 nor 1";
  if (unlikely(record->is_branch & (record->taken > 1))) return "its taken flag is neither 0 nor 1";
  return NULL;
}

static inline bool record_touches_memory(const struct trace_record *record) {
  return record->stores[0] | record->stores[1] | record->loads[0] | record->loads[1] | record->loads[2] |
         record->loads[3];
}

/* Only a conditional branch's flag is believed. */
static inline bool branch_is_taken(enum branch_kind kind, bool taken_flag) {
  return (kind != BRANCH_NONE) & ((kind != BRANCH_CONDITIONAL) | taken_flag);
}

/* The operation as ChampSim executes it, with the decoder's numbers for the stack pointer and flags. */
struct operation record_operation(const struct trace_record *record);

/* A record with no PC, addresses or outcome, which tells ChampSim the operation's kind and dependences. */
struct trace_record record_for_operation(const struct operation *operation, bool loads);
