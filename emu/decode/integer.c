/* Data processing on the general registers. */
#include "emu/decode/fields.h"

/* The forms that can write SP name the zero register instead when they set the flags. */
static void writes_sp_or_flags(struct decoded *decoded, uint32_t word, bool sets_flags) {
  writes(decoded, sets_flags ? x_or_zero(rd(word)) : x_or_sp(rd(word)));
  if (sets_flags) writes(decoded, REGISTER_FLAGS);
}

static void binary(struct decoded *decoded, uint32_t word, bool sets_flags) {
  reads(decoded, x_or_zero(rn(word)));
  reads(decoded, x_or_zero(rm(word)));
  writes(decoded, x_or_zero(rd(word)));
  if (sets_flags) writes(decoded, REGISTER_FLAGS);
}

void decode_integer_immediate(struct decoded *decoded, uint32_t word) {
  unsigned opc = bits(word, 30, 29);
  uint8_t target = x_or_zero(rd(word));
  switch (bits(word, 25, 23)) {
  case 2: /* ADD, SUB */
    reads(decoded, x_or_sp(rn(word)));
    writes_sp_or_flags(decoded, word, bit(word, 29));
    break;
  case 4: /* AND, ORR, EOR, ANDS */
    reads(decoded, x_or_zero(rn(word)));
    writes_sp_or_flags(decoded, word, opc == 3);
    break;
  case 5: /* MOVN, MOVZ, MOVK */
    if (opc == 3) reads(decoded, target);
    writes(decoded, target);
    break;
  case 6: /* SBFM, BFM, UBFM */
    reads(decoded, x_or_zero(rn(word)));
    if (opc == 1) reads(decoded, target);
    writes(decoded, target);
    break;
  case 7: binary(decoded, word, false); break; /* EXTR */
  default: writes(decoded, target);            /* ADR, ADRP */
  }
}

static void updates_flags(struct decoded *decoded, uint8_t first, uint8_t second) {
  reads(decoded, first);
  reads(decoded, second);
  reads(decoded, REGISTER_FLAGS);
  writes(decoded, REGISTER_FLAGS);
}

static void one_source(struct decoded *decoded, uint32_t word) {
  if (rm(word) != 0) return; /* pointer authentication, which is off and changes nothing */
  reads(decoded, x_or_zero(rn(word)));
  writes(decoded, x_or_zero(rd(word)));
}

static void two_sources(struct decoded *decoded, uint32_t word) {
  binary(decoded, word, false);
  if (bits(word, 15, 11) == 1) decoded->operation.latency_class = LATENCY_DIVIDE;
  if (bits(word, 15, 13) == 2) decoded->operation.latency_class = LATENCY_MULTIPLY; /* CRC32 */
}

static void multiply(struct decoded *decoded, uint32_t word) {
  binary(decoded, word, false);
  bool high_half = bit(word, 22); /* SMULH and UMULH add nothing */
  if (!high_half) reads(decoded, x_or_zero(ra(word)));
  decoded->operation.latency_class = LATENCY_MULTIPLY;
}

void decode_integer_register(struct decoded *decoded, uint32_t word) {
  bool sets_flags = bit(word, 29);
  uint8_t first = x_or_zero(rn(word)), second = x_or_zero(rm(word));
  if (!bit(word, 28)) {
    if (bit(word, 24) && bit(word, 21)) { /* ADD, SUB with an extended register */
      reads(decoded, x_or_sp(rn(word)));
      reads(decoded, second);
      writes_sp_or_flags(decoded, word, sets_flags);
    } else { /* ADD, SUB and the logical ones with a shifted register */
      binary(decoded, word, bit(word, 24) ? sets_flags : bits(word, 30, 29) == 3);
    }
    return;
  }
  switch (bits(word, 24, 21)) {
  case 0:
    if (bits(word, 15, 10) != 0) { /* RMIF, SETF8, SETF16 */
      updates_flags(decoded, first, NO_REGISTER);
      break;
    }
    __attribute__((fallthrough)); /* ADC, SBC */
  case 4:                         /* CSEL and its kin */
    binary(decoded, word, sets_flags);
    reads(decoded, REGISTER_FLAGS);
    break;
  case 2: updates_flags(decoded, first, bit(word, 11) ? NO_REGISTER : second); break; /* CCMN, CCMP */
  case 6: (bit(word, 30) ? one_source : two_sources)(decoded, word); break;
  default: multiply(decoded, word);
  }
}
