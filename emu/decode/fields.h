/* The fields of an A64 instruction, and the decoder's means of listing registers. Bit numbers are those of
 * the Arm Architecture Reference Manual's index by encoding. */
#pragma once

#include "emu/decode/decode.h"

static inline unsigned bits(uint32_t word, unsigned high, unsigned low) {
  return word << (31 - high) >> (31 - high + low);
}
static inline int32_t signed_bits(uint32_t word, unsigned high, unsigned low) {
  return (int32_t)(word << (31 - high)) >> (31 - high + low);
}
static inline bool bit(uint32_t word, unsigned position) { return word >> position & 1; }

static inline unsigned rd(uint32_t word) { return bits(word, 4, 0); } /* also Rt */
static inline unsigned rn(uint32_t word) { return bits(word, 9, 5); }
static inline unsigned ra(uint32_t word) { return bits(word, 14, 10); } /* also Rt2 */
static inline unsigned rm(uint32_t word) { return bits(word, 20, 16); } /* also Rs */

/* The register that a field names. */
static inline uint8_t x_or_sp(unsigned field) { return REGISTER_X0 + field; }
static inline uint8_t x_or_zero(unsigned field) { return field == 31 ? NO_REGISTER : REGISTER_X0 + field; }
static inline uint8_t vector(unsigned field) { return REGISTER_V0 + field % 32; }

/* Both pass over NO_REGISTER, and a register that is listed already. */
void reads(struct decoded *decoded, uint8_t number);
void writes(struct decoded *decoded, uint8_t number);

/* Starts an access of `size` bytes. It comes before `reads` of any data, since address sources come first. */
void accesses(struct decoded *decoded, enum memory_use use, unsigned size, uint8_t base, uint8_t index);

/* The top-level groups of encodings. Each fills a zeroed struct. */
void decode_integer_immediate(struct decoded *decoded, uint32_t word);
void decode_integer_register(struct decoded *decoded, uint32_t word);
void decode_branch_or_system(struct decoded *decoded, uint32_t word);
void decode_load_store(struct decoded *decoded, uint32_t word);
void decode_float(struct decoded *decoded, uint32_t word);
void decode_simd(struct decoded *decoded, uint32_t word);
