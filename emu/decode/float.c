/* Scalar floating point. */
#include "emu/decode/fields.h"

static void convert(struct decoded *decoded, uint32_t word) {
  enum { SCVTF = 2, UCVTF, FMOV_TO_GENERAL = 6, FMOV_FROM_GENERAL };
  unsigned opcode = bits(word, 18, 16), rounding = bits(word, 20, 19);
  if (opcode == SCVTF || opcode == UCVTF || opcode == FMOV_FROM_GENERAL) {
    reads(decoded, x_or_zero(rn(word)));
    if (opcode == FMOV_FROM_GENERAL && rounding == 1) reads(decoded, vector(rd(word))); /* the upper half */
    writes(decoded, vector(rd(word)));
  } else {
    reads(decoded, vector(rn(word)));
    writes(decoded, x_or_zero(rd(word)));
    if (opcode == FMOV_TO_GENERAL && rounding == 3) writes(decoded, REGISTER_FLAGS); /* FJCVTZS */
  }
}

static void two_sources(struct decoded *decoded, uint32_t word) {
  enum { FCCMP = 1, ARITHMETIC, FCSEL };
  unsigned form = bits(word, 11, 10);
  reads(decoded, vector(rn(word)));
  reads(decoded, vector(rm(word)));
  if (form != ARITHMETIC) reads(decoded, REGISTER_FLAGS);
  writes(decoded, form == FCCMP ? REGISTER_FLAGS : vector(rd(word)));
  if (form == ARITHMETIC && bits(word, 15, 12) == 1) decoded->operation.latency_class = LATENCY_FLOAT_DIVIDE;
}

static void one_source(struct decoded *decoded, uint32_t word) {
  enum { FMOV = 0, FSQRT = 3 };
  reads(decoded, vector(rn(word)));
  writes(decoded, vector(rd(word)));
  if (bits(word, 20, 15) == FMOV) decoded->operation.latency_class = LATENCY_SIMPLE;
  if (bits(word, 20, 15) == FSQRT) decoded->operation.latency_class = LATENCY_FLOAT_DIVIDE;
}

void decode_float(struct decoded *decoded, uint32_t word) {
  decoded->operation.latency_class = LATENCY_FLOAT;
  if (bit(word, 24)) { /* FMADD and its kin */
    reads(decoded, vector(rn(word)));
    reads(decoded, vector(rm(word)));
    reads(decoded, vector(ra(word)));
    writes(decoded, vector(rd(word)));
  } else if (!bit(word, 21) || bits(word, 15, 10) == 0) {
    convert(decoded, word);
  } else if (bits(word, 11, 10) != 0) {
    two_sources(decoded, word);
  } else if (bit(word, 12)) { /* FMOV of an immediate */
    writes(decoded, vector(rd(word)));
    decoded->operation.latency_class = LATENCY_SIMPLE;
  } else if (bit(word, 13)) { /* FCMP, with a register or zero */
    reads(decoded, vector(rn(word)));
    if (!bit(word, 3)) reads(decoded, vector(rm(word)));
    writes(decoded, REGISTER_FLAGS);
  } else {
    one_source(decoded, word);
  }
}
