/* Branches and system instructions. */
#include "emu/decode/fields.h"
#include "guest/kernel/cpu_features.h"

enum { LINK_REGISTER = REGISTER_X0 + 30 };

static void branches(struct decoded *decoded, enum branch_kind kind, uint8_t source) {
  decoded->operation.branch_kind = kind;
  reads(decoded, source);
  if (kind == BRANCH_CALL || kind == BRANCH_INDIRECT_CALL) writes(decoded, LINK_REGISTER);
}

static void branch_on_condition(struct decoded *decoded, uint32_t word) {
  if (bit(word, 24) || bit(word, 4)) return;
  bool always = bits(word, 3, 1) == 7;
  branches(decoded, always ? BRANCH_JUMP : BRANCH_CONDITIONAL, always ? NO_REGISTER : REGISTER_FLAGS);
}

/* Unicorn runs the authenticating forms (BRAA, RETAB and so on) as the plain ones. */
static void branch_to_register(struct decoded *decoded, uint32_t word) {
  enum { BR, BLR, RET, BRAA = 8, BLRAA };
  unsigned opc = bits(word, 24, 21);
  bool authenticates = bits(word, 15, 11) == 1;
  bool plain = bits(word, 15, 10) == 0 && rd(word) == 0;
  bool has_no_modifier = plain || (authenticates && rd(word) == 31);
  uint8_t target = x_or_zero(rn(word));
  if (rm(word) != 31) return;
  if ((opc == BR && has_no_modifier) || (opc == BRAA && authenticates))
    branches(decoded, BRANCH_INDIRECT_JUMP, target);
  else if ((opc == BLR && has_no_modifier) || (opc == BLRAA && authenticates))
    branches(decoded, BRANCH_INDIRECT_CALL, target);
  else if (opc == RET && has_no_modifier && (plain || rn(word) == 31))
    branches(decoded, BRANCH_RETURN, plain ? target : LINK_REGISTER);
}

static void system_instruction(struct decoded *decoded, uint32_t word) {
  enum { DC_ZVA = 0x5ba1, NZCV = 0xda10, CFINV = 0x0200, AXFLAG = 0x0202 };
  unsigned name = bits(word, 20, 5); /* op0, op1, CRn, CRm, op2 */
  uint8_t operand = x_or_zero(rd(word));
  if (bit(word, 21)) { /* MRS */
    if (name == NZCV) reads(decoded, REGISTER_FLAGS);
    writes(decoded, operand);
  } else if (name == DC_ZVA) {
    accesses(decoded, MEMORY_STORE, ZERO_BLOCK_BYTES, operand, NO_REGISTER);
    decoded->memory.aligns_down = true;
  } else if ((name & ~0x78) >= CFINV && (name & ~0x78) <= AXFLAG) {
    reads(decoded, REGISTER_FLAGS);
    writes(decoded, REGISTER_FLAGS);
  } else { /* MSR and cache maintenance; hints and barriers name the zero register */
    reads(decoded, operand);
    if (name == NZCV) writes(decoded, REGISTER_FLAGS);
  }
}

void decode_branch_or_system(struct decoded *decoded, uint32_t word) {
  if (bits(word, 30, 29) == 0) branches(decoded, bit(word, 31) ? BRANCH_CALL : BRANCH_JUMP, NO_REGISTER);
  else if (bits(word, 30, 29) == 1) branches(decoded, BRANCH_CONDITIONAL, x_or_zero(rd(word))); /* CBZ, TBZ */
  else if (bits(word, 31, 25) == 0x2a) branch_on_condition(decoded, word);
  else if (bits(word, 31, 25) == 0x6b) branch_to_register(decoded, word);
  else if (bits(word, 31, 22) == 0x354) system_instruction(decoded, word);
}
