/* Loads and stores. Each form returns before it lists anything if its encoding is unallocated, so that such a
 * word raises SIGILL, and not a fault at an address that it would never touch. */
#include "emu/decode/fields.h"

static bool is_simd(uint32_t word) { return bit(word, 26); }
static enum memory_use load_or_store(bool loads) { return loads ? MEMORY_LOAD : MEMORY_STORE; }

static void accesses_base(struct decoded *decoded, uint32_t word, enum memory_use use, unsigned size) {
  accesses(decoded, use, size, x_or_sp(rn(word)), NO_REGISTER);
}

static void accesses_aligned(struct decoded *decoded, uint32_t word, enum memory_use use, unsigned size) {
  accesses_base(decoded, word, use, size);
  decoded->memory.alignment_mask = size - 1;
}

/* Lists a register that is loaded or stored. */
static void transfers(struct decoded *decoded, uint32_t word, unsigned field) {
  uint8_t number = is_simd(word) ? vector(field) : x_or_zero(field);
  (decoded->memory.use == MEMORY_LOAD ? writes : reads)(decoded, number);
}

static void writes_back(struct decoded *decoded) {
  decoded->operation.written_back = decoded->memory.base;
  writes(decoded, decoded->memory.base);
}

/* CAS, and CASP with two registers for each operand. */
static void compare_and_swap(struct decoded *decoded, uint32_t word, unsigned size, unsigned registers) {
  if (ra(word) != 31 || rm(word) % registers || rd(word) % registers) return;
  accesses_aligned(decoded, word, MEMORY_ATOMIC, size * registers);
  for (unsigned i = 0; i < registers; i++) {
    reads(decoded, x_or_zero(rm(word) + i));
    reads(decoded, x_or_zero(rd(word) + i));
    writes(decoded, x_or_zero(rm(word) + i));
  }
}

static void exclusive_or_ordered(struct decoded *decoded, uint32_t word) {
  unsigned size = 1 << bits(word, 31, 30);
  bool ordered = bit(word, 23), loads = bit(word, 22), pair = bit(word, 21);
  if (pair && ordered) {
    compare_and_swap(decoded, word, size, 1);
  } else if (pair && !bit(word, 31)) {
    compare_and_swap(decoded, word, 4 * size, 2);
  } else {
    accesses_aligned(decoded, word, load_or_store(loads), size << pair);
    transfers(decoded, word, rd(word));
    if (pair) transfers(decoded, word, ra(word));
    if (!ordered && !loads) writes(decoded, x_or_zero(rm(word))); /* a store-exclusive's status */
  }
}

static void atomic(struct decoded *decoded, uint32_t word) {
  enum { SWP = 8, LDAPR = 12 };
  unsigned size = 1 << bits(word, 31, 30), opcode = bits(word, 15, 12);
  bool is_ldapr = opcode == LDAPR && rm(word) == 31 && bits(word, 23, 22) == 2;
  if (is_simd(word) || (opcode > SWP && !is_ldapr)) return;
  accesses_aligned(decoded, word, is_ldapr ? MEMORY_LOAD : MEMORY_ATOMIC, size);
  reads(decoded, x_or_zero(rm(word)));
  writes(decoded, x_or_zero(rd(word)));
}

static void literal(struct decoded *decoded, uint32_t word) {
  unsigned opc = bits(word, 31, 30);
  if (opc == 3) return; /* PRFM */
  accesses(decoded, MEMORY_LOAD, is_simd(word) ? 4 << opc : 4 << (opc & 1), NO_REGISTER, NO_REGISTER);
  decoded->memory.offset = signed_bits(word, 23, 5) * 4;
  transfers(decoded, word, rd(word));
}

static void pair(struct decoded *decoded, uint32_t word) {
  enum { NO_ALLOCATE, POST_INDEX, OFFSET, PRE_INDEX };
  unsigned opc = bits(word, 31, 30), mode = bits(word, 24, 23);
  bool loads = bit(word, 22), sign_extends = !is_simd(word) && opc == 1;
  if (opc == 3 || (sign_extends && (!loads || mode == NO_ALLOCATE))) return;
  int32_t size = is_simd(word) ? 4 << opc : 4 << (opc >> 1);
  accesses_base(decoded, word, load_or_store(loads), 2 * size);
  if (mode != POST_INDEX) decoded->memory.offset = signed_bits(word, 21, 15) * size;
  transfers(decoded, word, rd(word));
  transfers(decoded, word, ra(word));
  if (mode == POST_INDEX || mode == PRE_INDEX) writes_back(decoded);
}

/* The forms with one register share their size and opc fields. False if there is no access. */
static bool single(struct decoded *decoded, uint32_t word, uint8_t index) {
  unsigned scale = bits(word, 31, 30), opc = bits(word, 23, 22);
  bool loads = opc != 0;
  if (is_simd(word)) {
    if (opc >= 2 && scale != 0) return false;
    if (opc >= 2) scale = 4;
    loads = opc & 1;
  } else if (scale >= 2 && scale + opc >= 5) {
    /* Of these only PRFM is allocated. It waits for its address, and is neither a load nor a store. */
    reads(decoded, x_or_sp(rn(word)));
    reads(decoded, index);
    return false;
  }
  accesses(decoded, load_or_store(loads), 1 << scale, x_or_sp(rn(word)), index);
  transfers(decoded, word, rd(word));
  return true;
}

static void unsigned_offset(struct decoded *decoded, uint32_t word) {
  if (single(decoded, word, NO_REGISTER)) decoded->memory.offset = bits(word, 21, 10) * decoded->memory.size;
}

static void signed_offset(struct decoded *decoded, uint32_t word) {
  enum { UNSCALED, POST_INDEX, UNPRIVILEGED, PRE_INDEX };
  unsigned mode = bits(word, 11, 10);
  if ((mode == UNPRIVILEGED && is_simd(word)) || !single(decoded, word, NO_REGISTER)) return;
  if (mode != POST_INDEX) decoded->memory.offset = signed_bits(word, 20, 12);
  if (mode == POST_INDEX || mode == PRE_INDEX) writes_back(decoded);
}

static void register_offset(struct decoded *decoded, uint32_t word) {
  if (!bit(word, 14) || !single(decoded, word, x_or_zero(rm(word)))) return;
  if (!bit(word, 13)) decoded->memory.extend = bit(word, 15) ? EXTEND_SXTW : EXTEND_UXTW;
  if (bit(word, 12)) decoded->memory.shift = __builtin_ctz(decoded->memory.size);
}

/* LDAPUR and STLUR are ARMv8.4, and not advertised, but Unicorn runs them. */
static void ordered_offset(struct decoded *decoded, uint32_t word) {
  if (is_simd(word) || bit(word, 21) || bits(word, 11, 10) || !single(decoded, word, NO_REGISTER)) return;
  decoded->memory.offset = signed_bits(word, 20, 12);
  decoded->memory.alignment_mask = decoded->memory.size - 1;
}

/* So are ARMv8.3's LDRAA and LDRAB, with no authentication. */
static void authenticated(struct decoded *decoded, uint32_t word) {
  if (is_simd(word) || bits(word, 31, 30) != 3) return;
  accesses_base(decoded, word, MEMORY_LOAD, 8);
  decoded->memory.offset = ((int32_t)bits(word, 20, 12) - 512 * bit(word, 22)) * 8;
  transfers(decoded, word, rd(word));
  if (bit(word, 11)) writes_back(decoded);
}

/* LD1 to LD4 and ST1 to ST4, which touch one run of bytes whatever their interleaving. */
static void structure(struct decoded *decoded, uint32_t word, unsigned registers, unsigned bytes_each,
                      bool keeps_other_lanes) {
  bool post_index = bit(word, 23);
  if (bit(word, 31) || (!post_index && rm(word) != 0)) return;
  /* The register that is added afterwards counts as an address source, as the new base waits for it. */
  uint8_t step = post_index ? x_or_zero(rm(word)) : NO_REGISTER;
  accesses(decoded, load_or_store(bit(word, 22)), registers * bytes_each, x_or_sp(rn(word)), step);
  decoded->memory.index = NO_REGISTER;
  for (unsigned i = 0; i < registers; i++) {
    transfers(decoded, word, rd(word) + i);
    if (keeps_other_lanes) reads(decoded, vector(rd(word) + i));
  }
  if (post_index) writes_back(decoded);
}

static void multiple_structures(struct decoded *decoded, uint32_t word) {
  static const uint8_t registers[16] = {[0] = 4, [2] = 4, [4] = 3, [6] = 3, [7] = 1, [8] = 2, [10] = 2};
  unsigned opcode = bits(word, 15, 12);
  bool full_width = bit(word, 30), interleaves = opcode % 4 == 0;
  if (!registers[opcode] || bit(word, 21) || (interleaves && !full_width && bits(word, 11, 10) == 3)) return;
  structure(decoded, word, registers[opcode], full_width ? 16 : 8, false);
}

static void single_structure(struct decoded *decoded, uint32_t word) {
  unsigned registers = 2 * bit(word, 13) + bit(word, 21) + 1, size = bits(word, 11, 10);
  switch (bits(word, 15, 14)) {
  case 0: structure(decoded, word, registers, 1, true); break;
  case 1:
    if (size % 2 == 0) structure(decoded, word, registers, 2, true);
    break;
  case 2:
    if (size == 0 || (size == 1 && !bit(word, 12))) structure(decoded, word, registers, 4 << size, true);
    break;
  default: /* LD1R to LD4R */
    if (bit(word, 22) && !bit(word, 12)) structure(decoded, word, registers, 1 << size, false);
  }
}

void decode_load_store(struct decoded *decoded, uint32_t word) {
  switch (bits(word, 29, 28)) {
  case 0:
    if (is_simd(word)) (bit(word, 24) ? single_structure : multiple_structures)(decoded, word);
    else if (!bit(word, 24)) exclusive_or_ordered(decoded, word);
    break;
  case 1: (bit(word, 24) ? ordered_offset : literal)(decoded, word); break;
  case 2: pair(decoded, word); break;
  default:
    if (bit(word, 24)) unsigned_offset(decoded, word);
    else if (!bit(word, 21)) signed_offset(decoded, word);
    else if (bit(word, 10)) authenticated(decoded, word);
    else (bit(word, 11) ? register_offset : atomic)(decoded, word);
  }
}
