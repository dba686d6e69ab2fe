/* Advanced SIMD, in its vector and scalar forms, and the cryptographic extensions. The work is in telling
 * which instructions also read their destination: those that accumulate, insert, or narrow into the upper
 * half. */
#include "emu/decode/fields.h"

static bool is_scalar(uint32_t word) { return bit(word, 28); }
static bool u_bit(uint32_t word) { return bit(word, 29); }
static bool narrows_into_upper_half(uint32_t word) { return bit(word, 30) && !is_scalar(word); }
static unsigned size_field(uint32_t word) { return bits(word, 23, 22); }

static void produces(struct decoded *decoded, uint32_t word, uint8_t source, bool merges) {
  reads(decoded, source);
  if (merges) reads(decoded, vector(rd(word)));
  writes(decoded, vector(rd(word)));
}

static void unary(struct decoded *decoded, uint32_t word, bool merges) {
  produces(decoded, word, vector(rn(word)), merges);
}

static void binary(struct decoded *decoded, uint32_t word, bool merges) {
  reads(decoded, vector(rn(word)));
  produces(decoded, word, vector(rm(word)), merges);
}

static void modified_immediate(struct decoded *decoded, uint32_t word) {
  unsigned cmode = bits(word, 15, 12);
  produces(decoded, word, NO_REGISTER, cmode % 2 && cmode < 12); /* ORR, BIC */
  decoded->operation.latency_class = LATENCY_SIMPLE;
}

static void shift_by_immediate(struct decoded *decoded, uint32_t word) {
  enum { SRA = 2, RSRA = 6, SRI = 8, SHL_OR_SLI = 10, FIRST_NARROWING = 16, LAST_NARROWING = 19 };
  unsigned opcode = bits(word, 15, 11);
  bool narrows = opcode >= FIRST_NARROWING && opcode <= LAST_NARROWING;
  unary(decoded, word,
        opcode == SRA || opcode == RSRA || opcode == SRI || (opcode == SHL_OR_SLI && u_bit(word)) ||
            (narrows && narrows_into_upper_half(word)));
}

static void by_element(struct decoded *decoded, uint32_t word) {
  enum { MUL = 8, FMUL, MULL, SQDMULL, SQDMULH, SQRDMULH };
  unsigned opcode = bits(word, 15, 12);
  bool only_multiplies = u_bit(word) ? opcode == FMUL || opcode == MULL : opcode >= MUL && opcode <= SQRDMULH;
  bool is_fmlal = opcode % 4 == 0 && u_bit(word) == (opcode >= 8);
  bool is_fcmla = u_bit(word) && opcode < 8 && opcode % 2;
  /* An index among eight halfwords takes the top bit of Rm. */
  bool indexes_halfwords = is_fmlal || (size_field(word) < 2 && !is_fcmla);
  reads(decoded, vector(rn(word)));
  produces(decoded, word, vector(indexes_halfwords ? rm(word) % 16 : rm(word)), !only_multiplies);
}

static void three_same(struct decoded *decoded, uint32_t word) {
  enum { LOGICAL = 3, ABA = 15, MLA = 18, FMLA = 25, FMLAL = 29, FDIV = 31 };
  unsigned opcode = bits(word, 15, 11);
  bool selects = opcode == LOGICAL && u_bit(word) && size_field(word) != 0; /* BSL, BIT, BIF */
  binary(decoded, word,
         selects || opcode == ABA || opcode == MLA || opcode == FMLA || (opcode == FMLAL && !u_bit(word)));
  if (opcode == LOGICAL) decoded->operation.latency_class = LATENCY_SIMPLE;
  if (opcode == FDIV && u_bit(word)) decoded->operation.latency_class = LATENCY_FLOAT_DIVIDE;
}

static void three_same_half_precision(struct decoded *decoded, uint32_t word) {
  enum { FMLA = 1, FDIV = 7 };
  binary(decoded, word, bits(word, 13, 11) == FMLA);
  if (bits(word, 13, 11) == FDIV && u_bit(word)) decoded->operation.latency_class = LATENCY_FLOAT_DIVIDE;
}

static void three_different(struct decoded *decoded, uint32_t word) {
  enum { ADDHN = 4, ABAL, SUBHN, MLAL = 8, SQDMLSL = 11 };
  unsigned opcode = bits(word, 15, 12);
  binary(decoded, word,
         opcode == ABAL || (opcode >= MLAL && opcode <= SQDMLSL) ||
             ((opcode == ADDHN || opcode == SUBHN) && narrows_into_upper_half(word)));
}

static void two_registers(struct decoded *decoded, uint32_t word) {
  enum { MISCELLANEOUS = 0, CRYPTOGRAPHIC = 4, ACROSS_LANES = 8 };
  enum { SHA1H = 0, SUQADD = 3, AESE, AESD, ADALP, XTN = 18, QXTN = 20, FCVTN = 22, FSQRT = 31 };
  unsigned group = bits(word, 20, 17), opcode = bits(word, 16, 12);
  bool narrows = opcode == XTN || opcode == QXTN || opcode == FCVTN, merges = false;
  if (group == CRYPTOGRAPHIC) merges = is_scalar(word) ? opcode != SHA1H : opcode == AESE || opcode == AESD;
  if (group == MISCELLANEOUS)
    merges = opcode == SUQADD || opcode == ADALP || (narrows && narrows_into_upper_half(word));
  unary(decoded, word, merges);
  if (group != ACROSS_LANES && opcode == FSQRT && u_bit(word))
    decoded->operation.latency_class = LATENCY_FLOAT_DIVIDE;
}

static void copy(struct decoded *decoded, uint32_t word) {
  enum { DUP_ELEMENT, DUP_GENERAL, INS_GENERAL = 3 };
  unsigned opcode = bits(word, 14, 11);
  if (u_bit(word) || opcode == DUP_ELEMENT) {
    unary(decoded, word, u_bit(word)); /* with U, INS of an element */
  } else if (opcode == DUP_GENERAL || opcode == INS_GENERAL) {
    produces(decoded, word, x_or_zero(rn(word)), opcode == INS_GENERAL);
  } else { /* SMOV, UMOV */
    reads(decoded, vector(rn(word)));
    writes(decoded, x_or_zero(rd(word)));
  }
}

static void table_lookup(struct decoded *decoded, uint32_t word) {
  for (unsigned i = 0; i <= bits(word, 14, 13); i++) reads(decoded, vector(rn(word) + i));
  produces(decoded, word, vector(rm(word)), bit(word, 12)); /* TBX */
}

/* SHA-512, SHA-3, SM3 and SM4. */
static void later_cryptography(struct decoded *decoded, uint32_t word) {
  enum { SHA512_GROUP = 3, XAR, TWO_REGISTERS = 6 };
  enum { RAX1 = 0x23, SM4EKEY = 0x32 };
  unsigned group = bits(word, 23, 21), opcode = bits(word, 15, 10);
  if (group == TWO_REGISTERS) {
    unary(decoded, word, true);
  } else if (group < SHA512_GROUP && !bit(word, 15)) { /* EOR3, BCAX, SM3SS1 */
    binary(decoded, word, false);
    reads(decoded, vector(ra(word)));
  } else {
    binary(decoded, word, group != XAR && !(group == SHA512_GROUP && (opcode == RAX1 || opcode == SM4EKEY)));
  }
}

void decode_simd(struct decoded *decoded, uint32_t word) {
  decoded->operation.latency_class = LATENCY_FLOAT;
  if (bit(word, 31)) {
    later_cryptography(decoded, word);
  } else if (bit(word, 24)) {
    if (!bit(word, 10)) by_element(decoded, word);
    else (bits(word, 22, 19) ? shift_by_immediate : modified_immediate)(decoded, word);
  } else if (bit(word, 21)) {
    if (bit(word, 10)) three_same(decoded, word);
    else (bit(word, 11) ? two_registers : three_different)(decoded, word);
  } else if (bit(word, 10)) {
    if (bit(word, 15)) binary(decoded, word, bits(word, 14, 13) != 3); /* all accumulate but FCADD */
    else (bit(word, 22) ? three_same_half_precision : copy)(decoded, word);
  } else if (is_scalar(word) || u_bit(word) || bit(word, 11)) {
    binary(decoded, word, is_scalar(word)); /* SHA-1 and SHA-256, EXT, or a permutation */
  } else {
    table_lookup(decoded, word);
  }
}
