/* One executed instruction, as the timing core sees it. The A64 decoder and the trace reader both make these.
 */
#pragma once

#include "lib/util.h"

enum { BLOCK_BITS = 6, BLOCK_BYTES = 1 << BLOCK_BITS };

/* Register numbers are any from 1 to 255, so a trace's own are used as they are. */
enum { NO_REGISTER = 0, MAX_SOURCES = 6, MAX_DESTINATIONS = 5 };

enum latency_class {
  LATENCY_SIMPLE, /* also every load, store and branch, and all that a trace holds */
  LATENCY_MULTIPLY,
  LATENCY_DIVIDE,
  LATENCY_FLOAT, /* floating-point and SIMD arithmetic */
  LATENCY_FLOAT_DIVIDE,
  LATENCY_CLASSES
};

enum branch_kind {
  BRANCH_NONE,
  BRANCH_JUMP,
  BRANCH_CONDITIONAL,
  BRANCH_INDIRECT_JUMP,
  BRANCH_CALL,
  BRANCH_INDIRECT_CALL,
  BRANCH_RETURN,
};

/* What is the same every time an instruction runs. Register lists are packed, and padded with NO_REGISTER. */
struct operation {
  uint8_t sources[MAX_SOURCES]; /* those that form the address come first */
  uint8_t destinations[MAX_DESTINATIONS];
  uint8_t address_sources; /* how many of the sources form the address */
  uint8_t written_back;    /* a base register that is updated without waiting for memory, or NO_REGISTER */
  uint8_t latency_class;
  uint8_t branch_kind;
};

/* How the prediction of a branch fared. */
enum verdict {
  PREDICTED,
  WRONG_UNTIL_DECODE, /* only a direct branch's target was missing */
  WRONG_UNTIL_EXECUTE,
};

/* A branch's outcome is learnt from the instruction after it, since the hook runs before the branch does. */
struct instruction {
  uint64_t pc;
  struct operation operation;
  bool follows_taken_branch : 1;
  uint8_t access_count : 4;
  /* For a core that takes verdicts: */
  uint8_t verdict : 2;     /* on the branch before it */
  bool needs_decoding : 1; /* it is the first in a window that the decoded buffer lacked */
};
