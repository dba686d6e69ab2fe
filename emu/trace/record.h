/* ChampSim's two kinds of trace record, and what their registers mean. docs/traces.md describes the format.
 */
#pragma once

#include "core/instruction.h"

#include <string.h>

enum { RECORD_DESTINATIONS = 2, RECORD_SOURCES = 4, RECORD_STORES = 2, RECORD_LOADS = 4 };
enum { CLOUDSUITE_DESTINATIONS = 4, CLOUDSUITE_STORES = 4 };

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

struct cloudsuite_record {
  uint64_t pc;
  uint8_t is_branch, taken;
  uint8_t destinations[CLOUDSUITE_DESTINATIONS];
  uint8_t sources[RECORD_SOURCES];
  uint64_t stores[CLOUDSUITE_STORES];
  uint64_t loads[RECORD_LOADS];
  uint8_t asids[2]; /* ignored: a trace has one address space */
};

_Static_assert(sizeof(struct trace_record) == 64 && sizeof(struct cloudsuite_record) == 96,
               "the files' layouts");

static inline size_t record_bytes(enum trace_format format) {
  return format == TRACE_FORMAT_CLOUDSUITE ? sizeof(struct cloudsuite_record) : sizeof(struct trace_record);
}

/* Each list is a record's bytes as they lie, padded with zeros. */
union record_registers {
  struct {
    uint8_t sources[RECORD_SOURCES], destinations[CLOUDSUITE_DESTINATIONS];
  };
  uint64_t all;
};

/* They are joined as numbers, since to read back what was written in pieces stalls the host. */
static inline union record_registers
record_join_registers(const uint8_t *sources, const uint8_t *destinations, size_t destination_count) {
  uint32_t low, high = 0;
  memcpy(&low, sources, sizeof low);
  memcpy(&high, destinations, destination_count);
  return (union record_registers){.all = low | (uint64_t)high << 32};
}

/* A record of either kind. */
struct record_view {
  uint64_t pc;
  uint8_t is_branch, taken;
  union record_registers registers;
  const uint64_t *loads, *stores;
  size_t store_places;
};

#define RECORD_VIEW(record)                                                                           \
  ((struct record_view){                                                                              \
      (record)->pc, (record)->is_branch, (record)->taken,                                             \
      record_join_registers((record)->sources, (record)->destinations, sizeof(record)->destinations), \
      (record)->loads, (record)->stores, COUNT_OF((record)->stores)})

/* It costs nothing where the format is a constant. */
static inline struct record_view record_view(enum trace_format format, const void *record) {
  return format == TRACE_FORMAT_CLOUDSUITE ? RECORD_VIEW((const struct cloudsuite_record *)record)
                                           : RECORD_VIEW((const struct trace_record *)record);
}

/* The formats have no header, so this is all that tells a trace from other bytes. NULL if nothing is wrong.
 */
static inline const char *record_flaw(struct record_view record) {
  if (unlikely(record.pc == 0)) return "its PC is 0";
  if (unlikely(record.is_branch > 1)) return "its branch flag is neither 0 nor 1";
  if (unlikely(record.is_branch & (record.taken > 1))) return "its taken flag is neither 0 nor 1";
  return NULL;
}

/* How many of the whole records in these bytes come before the first flaw. */
size_t records_before_flaw(enum trace_format format, const void *records, size_t bytes);

static inline bool record_touches_memory(struct record_view record) {
  uint64_t any = record.loads[0] | record.loads[1] | record.loads[2] | record.loads[3];
  for (size_t i = 0; i < record.store_places; i++) any |= record.stores[i];
  return any;
}

/* Only a conditional branch's flag is believed. */
static inline bool branch_is_taken(enum branch_kind kind, bool taken_flag) {
  return (kind != BRANCH_NONE) & ((kind != BRANCH_CONDITIONAL) | taken_flag);
}

/* The operation as ChampSim executes it, with the decoder's numbers for the stack pointer and flags. */
struct operation record_operation(union record_registers registers, bool touches_memory);

/* A record with no PC, addresses or outcome, which tells ChampSim the operation's kind and dependences. */
struct trace_record record_for_operation(const struct operation *operation, bool loads);
